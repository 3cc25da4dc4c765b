<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:csip="https://DILCIS.eu/XML/METS/CSIPExtensionMETS"
  OBJID="letters" TYPE="Mixed" csip:CONTENTINFORMATIONTYPE="MIXED"
  PROFILE="https://earkcsip.dilcis.eu/profile/E-ARK-CSIP.xml">
  <metsHdr CREATEDATE="2024-03-01T10:00:00Z" LASTMODDATE="2024-03-02T10:00:00Z" csip:OAISPACKAGETYPE="SIP">
    <agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE">
      <name>Example Packer</name>
      <note csip:NOTETYPE="SOFTWARE VERSION">1.4</note>
    </agent>
  </metsHdr>
  <dmdSec ID="description" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
    <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/descriptive/record.xml"
      MDTYPE="OTHER" MIMETYPE="text/xml" SIZE="109" CREATED="2024-03-01T09:00:00Z"
      CHECKSUMTYPE="MD5" CHECKSUM="b2c40fac2895a6630eff110f4ef00ec1"/>
  </dmdSec>
  <amdSec>
    <rightsMD ID="rights" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
      <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/other/rights.txt"
        MDTYPE="OTHER" MIMETYPE="text/plain" SIZE="31" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="55c2f75ca3d3efc0d970eda680db604f"/>
    </rightsMD>
    <digiprovMD ID="provenance" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
      <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/preservation/premis.xml"
        MDTYPE="PREMIS" MDTYPEVERSION="3.0" MIMETYPE="text/xml" SIZE="381" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="f454b5c1d9bf9565f94c7856e1cc88fc"/>
    </digiprovMD>
  </amdSec>
  <fileSec ID="files">
    <fileGrp ID="documentation" USE="Documentation">
      <file ID="guide" MIMETYPE="text/plain" SIZE="57" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="fb3647f39e94885f23dcb5ffd81b8288" ADMID="rights" DMDID="description">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="documentation/guide.txt"/>
      </file>
    </fileGrp>
    <fileGrp ID="schemas" USE="Schemas">
      <file ID="schema" MIMETYPE="text/xml" SIZE="177" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="4818c18b55f91d8740a4ca5320e02193">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="schemas/record.xsd"/>
      </file>
    </fileGrp>
    <fileGrp ID="text" USE="Representations/text" csip:CONTENTINFORMATIONTYPE="MIXED" ADMID="provenance">
      <file ID="text-mets" MIMETYPE="text/xml" SIZE="1698" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="e04c2535d0a56920cc755c485f0d5c15">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="representations/text/METS.xml"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap ID="map" TYPE="PHYSICAL" LABEL="CSIP">
    <div ID="main" LABEL="letters">
      <div ID="metadata-div" LABEL="Metadata" ADMID="rights provenance" DMDID="description"/>
      <div ID="documentation-div" LABEL="Documentation"><fptr FILEID="documentation"/></div>
      <div ID="schema-div" LABEL="Schemas"><fptr FILEID="schemas"/></div>
      <div ID="text-div" LABEL="Representations/text">
        <mptr xlink:title="text" LOCTYPE="URL" xlink:type="simple" xlink:href="representations/text/METS.xml"/>
      </div>
    </div>
  </structMap>
</mets>
