<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" LABEL="Postal [R 2]" PROFILE="http://www.loc.gov/standards/mets/profiles/00000044.xml">
  <metsHdr CREATEDATE="2024-03-05T09:00:00">
    <agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Example Library</name></agent>
    <agent ROLE="CREATOR"><name>Example Scanning</name></agent>
    <agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE"><name>Example</name><note>Version 1</note></agent>
  </metsHdr>
  <dmdSec ID="DM1"><mdWrap MDTYPE="MARC"><xmlData>
    <collection xmlns="http://www.loc.gov/MARC21/slim">
      <record>
        <leader>00000nam a2200000 i 4500</leader>
        <controlfield tag="001">BDG0002</controlfield>
        <datafield tag="245" ind1="0" ind2="0"><subfield code="a">Postal [R 2]</subfield></datafield>
        <datafield tag="856" ind1="4" ind2="0"><subfield code="u">https://example.org/BDG0002</subfield></datafield>
      </record>
      <record>
        <leader>00000nx  a22000001n 4500</leader>
        <controlfield tag="001">FBDG0002</controlfield>
        <controlfield tag="004">BDG0002</controlfield>
        <datafield tag="852" ind1=" " ind2=" "><subfield code="a">ES-ScBG</subfield><subfield code="j">R 2</subfield></datafield>
      </record>
    </collection>
  </xmlData></mdWrap></dmdSec>
  <dmdSec ID="DGBGOM"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="DGBGOM"><xmlData>
    <grupoObjetoMultimedia presentacionDef="pagina"><imagenFavorita>reference1 </imagenFavorita></grupoObjetoMultimedia>
  </xmlData></mdWrap></dmdSec>
  <fileSec>
    <fileGrp USE="reference">
      <file ID="reference1" MIMETYPE="image/jpeg" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/JPEG/R_2/1.jpg"/></file>
      <file ID="reference2" MIMETYPE="image/jpeg" GROUPID="g2"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/JPEG/R_2/2.jpg"/></file>
    </fileGrp>
    <fileGrp USE="thumbnail">
      <file ID="thumbnail1" MIMETYPE="image/jpeg" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/MINIATURAS/R_2/1.jpg"/></file>
      <file ID="thumbnail2" MIMETYPE="image/jpeg" GROUPID="g2"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/MINIATURAS/R_2/2.jpg"/></file>
    </fileGrp>
    <fileGrp USE="ocr dirty">
      <file ID="ocrdirty1" MIMETYPE="application/pdf" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/PDF/R_2/1.pdf"/></file>
    </fileGrp>
    <fileGrp USE="ocr">
      <file ID="ocr1" MIMETYPE="text/xml" GROUPID="g1"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/ALTO/R_2/1.xml"/></file>
      <file ID="ocr2" MIMETYPE="text/xml" GROUPID="g2"><FLocat LOCTYPE="URL" xlink:href="file://($$SOPORTE1$$)/CARDS/ALTO/R_2/2.xml"/></file>
    </fileGrp>
  </fileSec>
  <structMap TYPE="PHYSICAL" LABEL="Postal [R 2]">
    <div ORDER="1" TYPE="libro" LABEL="Postal [R 2]" DMDID="DM1">
      <div ORDER="1" TYPE="pagina" LABEL="1"><fptr FILEID="reference1"/><fptr FILEID="thumbnail1"/><fptr FILEID="ocr1"/></div>
      <div ORDER="2" TYPE="pagina" LABEL="2"><fptr FILEID="reference2"/><fptr FILEID="thumbnail2"/><fptr FILEID="ocr2"/></div>
    </div>
  </structMap>
  <structMap TYPE="PHYSICAL" LABEL="Postal [R 2]">
    <div ORDER="1" TYPE="libro" LABEL="Postal [R 2]" DMDID="DM1">
      <div ORDER="1" TYPE="pagina" LABEL="1"><fptr FILEID="ocrdirty1"/></div>
    </div>
  </structMap>
</mets>
