<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="ex-6-p_metsItems.xml" TYPE="Monovolume multipágina">
 <metsHdr CREATEDATE="2023-03-01T10:00:00" LASTMODDATE="2023-03-01T10:00:00" RECORDSTATUS="DZBTOOL V.1.0">
  <agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Biblioteca Nacional de Portugal</name></agent>
 </metsHdr>
 <dmdSec ID="dmd.PORBASE.UNIMARC.100006"><mdRef LOCTYPE="URL" xlink:href="ex-6-p_master/ex-6-p_master_unimarc.xml" MDTYPE="MARC" LABEL="ex-6-p"/></dmdSec>
 <amdSec>
  <rightsMD ID="rightsmd.ex-6-p.1"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"><xmlData><RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="OTHER">
   <RightsDeclaration>Privado</RightsDeclaration>
   <RightsHolder RIGHTSHOLDERID="BNP"><RightsHolderName>Biblioteca Nacional de Portugal</RightsHolderName><RightsHolderContact><RightsHolderContactEmail>bndigital@bn.pt</RightsHolderContactEmail></RightsHolderContact></RightsHolder>
  </RightsDeclarationMD></xmlData></mdWrap></rightsMD>
  <rightsMD ID="rightsmd.ex-6-p.2"><mdRef LOCTYPE="URL" xlink:href="ex-6-p_master/ex-6-p_master_rights.xml" MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"/></rightsMD>
 </amdSec>
 <fileSec>
  <fileGrp ID="items">
   <file ID="item0"><FLocat LOCTYPE="URL" xlink:href="//bndmatriz1.bn.pt/bndmatriz1/ex/ex-6-p_matriz/ex-6-p_matriz_mets.xml"/></file>
   <file ID="item1"><FLocat LOCTYPE="URL" xlink:href="ex-6-p_master/ex-6-p_master_mets.xml"/></file>
  </fileGrp>
 </fileSec>
 <structMap TYPE="Logical">
  <div ID="structmap.ex-6-p.1" DMDID="dmd.PORBASE.UNIMARC.100006">
   <div TYPE="Matriz" ADMID="rightsmd.ex-6-p.1"><fptr FILEID="item0"/></div>
   <div TYPE="Master" ADMID="rightsmd.ex-6-p.1"><fptr FILEID="item1"/></div>
  </div>
 </structMap>
</mets>
