<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" OBJID="ex.39015000000001">
  <fileSec>
    <fileGrp USE="zip archive">
      <file ID="ZIP1" SIZE="675" CHECKSUMTYPE="MD5" CHECKSUM="679bf95f14d25da375966e5dc2185247"><FLocat LOCTYPE="OTHER" OTHERLOCTYPE="SYSTEM" xlink:href="39015000000001.zip"/></file>
    </fileGrp>
    <fileGrp USE="image">
      <file ID="IMG1" SIZE="374" CHECKSUMTYPE="MD5" CHECKSUM="ba0b74e5b3616d51dbc94c4b3ce1e194"><FLocat LOCTYPE="OTHER" OTHERLOCTYPE="SYSTEM" xlink:href="00000001.tif"/></file>
    </fileGrp>
    <fileGrp USE="ocr">
      <file ID="TXT1" SIZE="19" CHECKSUMTYPE="MD5" CHECKSUM="829eaa6e59a86d29314aa87882bd5698"><FLocat LOCTYPE="OTHER" OTHERLOCTYPE="SYSTEM" xlink:href="00000001.txt"/></file>
    </fileGrp>
  </fileSec>
  <structMap>
    <div>
      <div><fptr FILEID="IMG1"/></div>
      <div><fptr FILEID="TXT1"/></div>
    </div>
  </structMap>
</mets>
