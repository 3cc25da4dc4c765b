<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="atlas">
  <fileSec>
    <fileGrp USE="master">
      <file ID="MAP1" MIMETYPE="image/tiff"
            SIZE="424" CHECKSUMTYPE="MD5" CHECKSUM="6157448a5b60308996765783e0117d6f">
        <FLocat LOCTYPE="URL" xlink:href="//nas/scans/map-1.tif"/>
      </file>
      <file ID="MAP2" MIMETYPE="image/tiff"
            SIZE="420" CHECKSUMTYPE="MD5" CHECKSUM="efa7f5f817c064355c54d0b06ed84e34">
        <FLocat LOCTYPE="URL" xlink:href="//nas/scans/map-2.tif"/>
      </file>
      <file ID="MAP3" MIMETYPE="image/tiff"
            SIZE="422" CHECKSUMTYPE="MD5" CHECKSUM="971017182b4477a3e6239ea4ffc83894">
        <FLocat LOCTYPE="URL" xlink:href="//nas/scans/map-3.tif"/>
      </file>
    </fileGrp>
  </fileSec>
  <structMap TYPE="physical">
    <div TYPE="atlas">
      <div TYPE="map" ORDER="1"><fptr FILEID="MAP1"/></div>
      <div TYPE="map" ORDER="2"><fptr FILEID="MAP2"/></div>
      <div TYPE="map" ORDER="3"><fptr FILEID="MAP3"/></div>
    </div>
  </structMap>
</mets>
