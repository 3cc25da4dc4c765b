<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" OBJID="leaf">
  <amdSec ID="FL1-amd">
    <techMD ID="FL1-amd-tech"><mdWrap MDTYPE="OTHER" OTHERMDTYPE="dnx"><xmlData>
      <dnx xmlns="http://www.exlibrisgroup.com/dps/dnx">
        <section id="generalFileCharacteristics"><record><key id="fileSizeBytes">375</key></record></section>
        <section id="fileFixity"><record><key id="fixityType">SHA1</key><key id="fixityValue">573b291f28826a5449f3352cd28359ca316f1a81</key></record></section>
      </dnx>
    </xmlData></mdWrap></techMD>
  </amdSec>
  <fileSec>
    <fileGrp>
      <file ID="FL1" ADMID="FL1-amd"><FLocat LOCTYPE="URL" xlink:href="file://leaf.tif"/></file>
    </fileGrp>
  </fileSec>
  <structMap>
    <div>
      <div><fptr FILEID="FL1"/></div>
    </div>
  </structMap>
</mets>
