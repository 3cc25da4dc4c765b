<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:csip="https://DILCIS.eu/XML/METS/CSIPExtensionMETS"
  OBJID="text" TYPE="Mixed" csip:CONTENTINFORMATIONTYPE="MIXED"
  PROFILE="https://earkdip.dilcis.eu/profile/E-ARK-DIP.xml">
  <metsHdr CREATEDATE="2024-03-01T10:00:00Z" LASTMODDATE="2024-03-02T10:00:00Z" csip:OAISPACKAGETYPE="DIP">
    <agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE">
      <name>Example Packer</name>
      <note csip:NOTETYPE="SOFTWARE VERSION">1.4</note>
    </agent>
  </metsHdr>
  <amdSec>
    <digiprovMD ID="provenance" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
      <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/preservation/premis.xml"
        MDTYPE="PREMIS" MDTYPEVERSION="3.0" MIMETYPE="text/xml" SIZE="374" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="9e179d5c8c733fc05025a155468d7e3b"/>
    </digiprovMD>
  </amdSec>
  <fileSec ID="files">
    <fileGrp ID="content" USE="Representations/text/data" csip:CONTENTINFORMATIONTYPE="MIXED">
      <file ID="page-1" MIMETYPE="text/plain" SIZE="33" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="a26220437ab52418d8413120d3d30842" OWNERID="1">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="data/page-1.txt"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap ID="map" TYPE="PHYSICAL" LABEL="CSIP">
    <div ID="main" LABEL="text">
      <div ID="metadata-div" LABEL="Metadata" ADMID="provenance"/>
      <div ID="content-div" LABEL="Representations"><fptr FILEID="content"/></div>
    </div>
  </structMap>
</mets>
