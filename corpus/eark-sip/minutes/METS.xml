<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:csip="https://DILCIS.eu/XML/METS/CSIPExtensionMETS" xmlns:sip="https://DILCIS.eu/XML/METS/SIPExtensionMETS"
  OBJID="minutes" LABEL="Minutes of the harbour board" TYPE="Mixed" csip:CONTENTINFORMATIONTYPE="MIXED"
  PROFILE="https://earksip.dilcis.eu/profile/E-ARK-SIP-v2-2-0.xml">
  <metsHdr CREATEDATE="2024-03-01T10:00:00Z" LASTMODDATE="2024-03-02T10:00:00Z" csip:OAISPACKAGETYPE="SIP" RECORDSTATUS="NEW">
    <agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE">
      <name>Example Packer</name>
      <note csip:NOTETYPE="SOFTWARE VERSION">1.4</note>
    </agent>
    <agent ROLE="ARCHIVIST" TYPE="ORGANIZATION">
      <name>Example Harbour Board</name>
      <note csip:NOTETYPE="IDENTIFICATIONCODE">EX-1</note>
    </agent>
    <agent ROLE="CREATOR" TYPE="ORGANIZATION">
      <name>Example Town Hall</name>
      <note csip:NOTETYPE="IDENTIFICATIONCODE">EX-2</note>
    </agent>
    <agent ROLE="CREATOR" TYPE="INDIVIDUAL">
      <name>The registrar</name>
      <note>registry@example.org</note>
    </agent>
    <agent ROLE="PRESERVATION" TYPE="ORGANIZATION">
      <name>Example Archive</name>
      <note csip:NOTETYPE="IDENTIFICATIONCODE">EX-3</note>
    </agent>
    <altRecordID TYPE="SUBMISSIONAGREEMENT">2024/7</altRecordID>
    <altRecordID TYPE="PREVIOUSSUBMISSIONAGREEMENT">2019/3</altRecordID>
    <altRecordID TYPE="REFERENCECODE">EX/H/1</altRecordID>
    <altRecordID TYPE="PREVIOUSREFERENCECODE">H-1</altRecordID>
  </metsHdr>
  <dmdSec ID="description" STATUS="CURRENT" CREATED="2024-03-01T10:00:00Z">
    <mdRef LOCTYPE="URL" xlink:type="simple" xlink:href="metadata/descriptive/record.xml"
      MDTYPE="OTHER" MIMETYPE="text/xml" SIZE="112" CREATED="2024-03-01T09:00:00Z"
      CHECKSUMTYPE="MD5" CHECKSUM="c9ba748471a671e0d6ac6a654fb00b5b"/>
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
        CHECKSUMTYPE="MD5" CHECKSUM="661ab85e9b61b5a3d69e110d7c0b9143"/>
    </digiprovMD>
  </amdSec>
  <fileSec ID="files">
    <fileGrp ID="documentation" USE="Documentation">
      <file ID="guide" MIMETYPE="text/plain" SIZE="60" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="ad06a4e7b3a0497beec76e2f4bb18909" ADMID="rights" DMDID="description">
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
      <file ID="text-mets" MIMETYPE="text/xml" SIZE="1895" CREATED="2024-03-01T09:00:00Z"
        CHECKSUMTYPE="MD5" CHECKSUM="98af10831d6e9083c8d51adca69cd19d">
        <FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="representations/text/METS.xml"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap ID="map" TYPE="PHYSICAL" LABEL="CSIP">
    <div ID="main" LABEL="minutes">
      <div ID="metadata-div" LABEL="Metadata" ADMID="rights provenance" DMDID="description"/>
      <div ID="documentation-div" LABEL="Documentation"><fptr FILEID="documentation"/></div>
      <div ID="schema-div" LABEL="Schemas"><fptr FILEID="schemas"/></div>
      <div ID="text-div" LABEL="Representations/text">
        <mptr xlink:title="text" LOCTYPE="URL" xlink:type="simple" xlink:href="representations/text/METS.xml"/>
      </div>
    </div>
  </structMap>
</mets>
