<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:csip="https://DILCIS.eu/XML/METS/CSIPExtensionMETS" xmlns:sip="https://DILCIS.eu/XML/METS/SIPExtensionMETS"
  OBJID="text" TYPE="Mixed" csip:CONTENTINFORMATIONTYPE="MIXED"
  PROFILE="https://earksip.dilcis.eu/profile/E-ARK-SIP-v2-2-0.xml">
  <metsHdr CREATEDATE="2024-03-01T10:00:00Z" LASTMODDATE="2024-03-02T10:00:00Z" csip:OAISPACKAGETYPE="SIP">
    <agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE">
      <name>Example Packer</name>
      <note csip:NOTETYPE="SOFTWARE VERSION">1.4</note>
    </agent>
  </metsHdr>
  <amdSec>
    <digiprovMD ID="text-provenance" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
      <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/preservation/premis.xml"
        MDTYPE="PREMIS" MDTYPEVERSION="3.0" MIMETYPE="text/xml" SIZE="374" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="9e179d5c8c733fc05025a155468d7e3b"/>
    </digiprovMD>
  </amdSec>
  <fileSec ID="text-files">
    <fileGrp ID="content" USE="Representations/text/data" csip:CONTENTINFORMATIONTYPE="MIXED">
      <file ID="page-1" MIMETYPE="text/plain" SIZE="35" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="50f042e93bd2c08c46f9fa5be2e64c1d" OWNERID="1"
        sip:FILEFORMATNAME="Plain text" sip:FILEFORMATVERSION="1"
        sip:FILEFORMATREGISTRY="PRONOM" sip:FILEFORMATKEY="x-fmt/111">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="data/page-1.txt"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap ID="text-map" TYPE="PHYSICAL" LABEL="CSIP">
    <div ID="text-main" LABEL="text">
      <div ID="text-metadata-div" LABEL="Metadata" ADMID="text-provenance"/>
      <div ID="content-div" LABEL="Representations"><fptr FILEID="content"/></div>
    </div>
  </structMap>
</mets>
