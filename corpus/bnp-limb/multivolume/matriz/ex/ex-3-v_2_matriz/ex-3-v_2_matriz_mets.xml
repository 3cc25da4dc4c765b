<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="ex-3-v_2_matriz_mets.xml" TYPE="Multivolume multipágina">
 <metsHdr CREATEDATE="2023-03-01T10:00:00" LASTMODDATE="2023-03-01T10:00:00" RECORDSTATUS="LIMB V.4.5">
  <agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Biblioteca Nacional de Portugal</name></agent>
 </metsHdr>
 <dmdSec ID="dmd.PORBASE.UNIMARC.100003"><mdRef LOCTYPE="URL" xlink:href="ex-3-v_2_matriz_unimarc.xml" MDTYPE="MARC" LABEL="ex-3-v_2"/></dmdSec>
 <amdSec>
  <techMD ID="techmd.ex-3-v_JP2"><mdRef LOCTYPE="URL" xlink:href="ex-3-v_JP2/ex-3-v_JP2_premisInfo.xml" MDTYPE="OTHER" OTHERMDTYPE="PREMIS:OBJECT"/></techMD>
  <techMD ID="techmd.ex-4-v_JP2"><mdRef LOCTYPE="URL" xlink:href="ex-4-v_JP2/ex-4-v_JP2_premisInfo.xml" MDTYPE="OTHER" OTHERMDTYPE="PREMIS:OBJECT"/></techMD>
  <rightsMD ID="rightsmd.ex-3-v_2.1"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"><xmlData><RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="OTHER">
   <RightsDeclaration>Privado</RightsDeclaration>
   <RightsHolder RIGHTSHOLDERID="BNP"><RightsHolderName>Biblioteca Nacional de Portugal</RightsHolderName><RightsHolderContact><RightsHolderContactEmail>bndigital@bn.pt</RightsHolderContactEmail></RightsHolderContact></RightsHolder>
  </RightsDeclarationMD></xmlData></mdWrap></rightsMD>
 </amdSec>
 <fileSec>
  <fileGrp ID="id_ex-3-v_JP2">
   <file ID="id_ex-3-v_0001.jp2" MIMETYPE="image/jp2"><FLocat LOCTYPE="URL" xlink:href="ex-3-v_JP2/ex-3-v_0001.jp2"/></file>
   <file ID="id_ex-3-v_0002.jp2" MIMETYPE="image/jp2"><FLocat LOCTYPE="URL" xlink:href="ex-3-v_JP2/ex-3-v_0002.jp2"/></file>
  </fileGrp>
  <fileGrp ID="id_ex-4-v_JP2">
   <file ID="id_ex-4-v_0001.jp2" MIMETYPE="image/jp2"><FLocat LOCTYPE="URL" xlink:href="ex-4-v_JP2/ex-4-v_0001.jp2"/></file>
   <file ID="id_ex-4-v_0002.jp2" MIMETYPE="image/jp2"><FLocat LOCTYPE="URL" xlink:href="ex-4-v_JP2/ex-4-v_0002.jp2"/></file>
  </fileGrp>
 </fileSec>
 <structMap TYPE="Physical">
  <div ID="structmap.ex-3-v_2.1" ADMID="techmd.ex-3-v_JP2 techmd.ex-4-v_JP2 rightsmd.ex-3-v_2.1" DMDID="dmd.PORBASE.UNIMARC.100003">
   <div TYPE="Image files"><fptr FILEID="id_ex-3-v_0001.jp2"/><fptr FILEID="id_ex-3-v_0002.jp2"/><fptr FILEID="id_ex-4-v_0001.jp2"/><fptr FILEID="id_ex-4-v_0002.jp2"/></div>
  </div>
 </structMap>
</mets>
