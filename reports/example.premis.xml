<?xml version="1.0" encoding="UTF-8"?>
<premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="3.0">
  <object xsi:type="representation">
    <objectIdentifier><objectIdentifierType>OBJID</objectIdentifierType><objectIdentifierValue>atlas</objectIdentifierValue></objectIdentifier>
    <objectIdentifier><objectIdentifierType>path</objectIdentifierType><objectIdentifierValue>corpus/mets/atlas</objectIdentifierValue></objectIdentifier>
  </object>
  <event>
    <eventIdentifier><eventIdentifierType>local</eventIdentifierType><eventIdentifierValue>metslint-f35c2f1414c0f471ee70024c76fa0f4d</eventIdentifierValue></eventIdentifier>
    <eventType>validation</eventType>
    <eventDateTime>2027-01-15T08:00:00Z</eventDateTime>
    <eventDetailInformation><eventDetail>metslint check corpus/mets/atlas --map //nas/scans=corpus/mets/nas --format premis</eventDetail></eventDetailInformation>
    <eventOutcomeInformation>
      <eventOutcome>fail</eventOutcome>
      <eventOutcomeDetail><eventOutcomeDetailNote>Profile mets: 2 errors, 0 warnings</eventOutcomeDetailNote></eventOutcomeDetail>
      <eventOutcomeDetail><eventOutcomeDetailNote>error checksum-mismatch in corpus/mets/atlas/mets.xml: &quot;corpus/mets/nas/map-1.tif&quot; does not have the declared MD5 6157448a5b60308996765783e0117d6f, and has 384 bytes, not the declared 424</eventOutcomeDetailNote></eventOutcomeDetail>
      <eventOutcomeDetail><eventOutcomeDetailNote>error file-missing in corpus/mets/atlas/mets.xml: &quot;//nas/scans/map-3.tif&quot; is missing</eventOutcomeDetailNote></eventOutcomeDetail>
    </eventOutcomeInformation>
    <linkingAgentIdentifier><linkingAgentIdentifierType>local</linkingAgentIdentifierType><linkingAgentIdentifierValue>metslint 0.2.0</linkingAgentIdentifierValue></linkingAgentIdentifier>
    <linkingObjectIdentifier><linkingObjectIdentifierType>path</linkingObjectIdentifierType><linkingObjectIdentifierValue>corpus/mets/atlas</linkingObjectIdentifierValue></linkingObjectIdentifier>
  </event>
  <event>
    <eventIdentifier><eventIdentifierType>local</eventIdentifierType><eventIdentifierValue>metslint-105f629748071d37049b2cf69da68d0a</eventIdentifierValue></eventIdentifier>
    <eventType>fixity check</eventType>
    <eventDateTime>2027-01-15T08:00:00Z</eventDateTime>
    <eventDetailInformation><eventDetail>metslint check corpus/mets/atlas --map //nas/scans=corpus/mets/nas --format premis</eventDetail></eventDetailInformation>
    <eventOutcomeInformation>
      <eventOutcome>fail</eventOutcome>
      <eventOutcomeDetail><eventOutcomeDetailNote>1 of 3 files verified, 0 with no digest; 1 of 1 XML file validated</eventOutcomeDetailNote></eventOutcomeDetail>
      <eventOutcomeDetail><eventOutcomeDetailNote>changed: corpus/mets/nas/map-1.tif</eventOutcomeDetailNote></eventOutcomeDetail>
      <eventOutcomeDetail><eventOutcomeDetailNote>missing: corpus/mets/nas/map-3.tif</eventOutcomeDetailNote></eventOutcomeDetail>
    </eventOutcomeInformation>
    <linkingAgentIdentifier><linkingAgentIdentifierType>local</linkingAgentIdentifierType><linkingAgentIdentifierValue>metslint 0.2.0</linkingAgentIdentifierValue></linkingAgentIdentifier>
    <linkingObjectIdentifier><linkingObjectIdentifierType>path</linkingObjectIdentifierType><linkingObjectIdentifierValue>corpus/mets/atlas</linkingObjectIdentifierValue></linkingObjectIdentifier>
  </event>
  <agent>
    <agentIdentifier><agentIdentifierType>local</agentIdentifierType><agentIdentifierValue>metslint 0.2.0</agentIdentifierValue></agentIdentifier>
    <agentName>metslint</agentName>
    <agentType>software</agentType>
    <agentVersion>0.2.0</agentVersion>
    <agentNote>Run from 2027-01-15T08:00:00Z to 2027-01-15T08:00:00Z by version 0.2.0, which read 1.9 kB: metslint check corpus/mets/atlas --map //nas/scans=corpus/mets/nas --format premis</agentNote>
  </agent>
</premis>
