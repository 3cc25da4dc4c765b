<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" OBJID="logbook">
  <fileSec>
    <fileGrp>
      <file ID="P1"><FLocat LOCTYPE="URL" xlink:href="pages/0001.tif"/></file>
      <file ID="P2"><FLocat LOCTYPE="URL" xlink:href="pages/0002.tif"/></file>
    </fileGrp>
  </fileSec>
  <structMap>
    <div>
      <div><fptr FILEID="P1"/></div>
      <div><fptr FILEID="P2"/></div>
    </div>
  </structMap>
</mets>
