<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" LABEL="Tratado de ejemplo" PROFILE="http://www.loc.gov/standards/mets/profiles/00000044.xml">
  <metsHdr CREATEDATE="2024-03-05T09:00:00">
    <agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Example Library</name></agent>
    <altRecordID TYPE="Institución y signatura">EX R 1</altRecordID>
    <altRecordID TYPE="Nº control bibliográfico">EX0001</altRecordID>
  </metsHdr>
  <dmdSec ID="DM1"><mdWrap MDTYPE="MARC"><xmlData>
    <collection xmlns="http://www.loc.gov/MARC21/slim">
      <record>
        <leader>00000nam a2200000 i 4500</leader>
        <controlfield tag="001">EX0001</controlfield>
        <datafield tag="245" ind1="0" ind2="0"><subfield code="a">Tratado de ejemplo</subfield></datafield>
        <datafield tag="856" ind1="4" ind2="0"><subfield code="u">https://example.org/EX0001</subfield></datafield>
      </record>
      <record>
        <leader>00000nx  a22000001n 4500</leader>
        <controlfield tag="001">FEX0001</controlfield>
        <controlfield tag="004">EX0001</controlfield>
        <datafield tag="852" ind1=" " ind2=" "><subfield code="a">EX</subfield><subfield code="j">R 1</subfield></datafield>
      </record>
    </collection>
  </xmlData></mdWrap></dmdSec>
  <dmdSec ID="DGBGOM"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="DGBGOM"><xmlData>
    <grupoObjetoMultimedia presentacionDef="miniaturas"><imagenFavorita>reference1 </imagenFavorita></grupoObjetoMultimedia>
  </xmlData></mdWrap></dmdSec>
  <amdSec>
    <techMD ID="T1"><mdWrap MDTYPE="PREMIS"><xmlData>
      <object xmlns="info:lc/xmlns/premis-v2" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="representation">
        <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>EX0001</objectIdentifierValue></objectIdentifier>
      </object>
    </xmlData></mdWrap></techMD>
    <rightsMD ID="R1"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"><xmlData>
      <RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="PUBLIC DOMAIN"/>
    </xmlData></mdWrap></rightsMD>
  </amdSec>
  <fileSec>
    <fileGrp USE="reference">
      <file ID="reference1" MIMETYPE="image/jpeg" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="jpg/001.jpg"/></file>
      <file ID="reference2" MIMETYPE="image/jpeg" GROUPID="g2"><FLocat LOCTYPE="URL" xlink:href="jpg/002.jpg"/></file>
    </fileGrp>
    <fileGrp USE="archive">
      <file ID="archive1" MIMETYPE="image/tiff" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="tif/001.tif"/></file>
      <file ID="archive2" MIMETYPE="image/tiff" GROUPID="g2"><FLocat LOCTYPE="URL" xlink:href="tif/002.tif"/></file>
    </fileGrp>
  </fileSec>
  <structMap TYPE="PHYSICAL" LABEL="Tratado de ejemplo">
    <div ORDER="1" TYPE="libro" LABEL="Tratado de ejemplo" DMDID="DM1">
      <div ORDER="1" TYPE="pagina" LABEL="1"><fptr FILEID="reference1"/><fptr FILEID="archive1"/></div>
      <div ORDER="2" TYPE="pagina" LABEL="2"><fptr FILEID="reference2"/><fptr FILEID="archive2"/></div>
    </div>
  </structMap>
</mets>
