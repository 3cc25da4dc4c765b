<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" OBJID="parcel">
  <amdSec ID="AMD">
    <techMD ID="OF-NOTE"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData>
      <object xmlns="http://www.loc.gov/premis/v3" xsi:type="file">
        <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>object-1</objectIdentifierValue></objectIdentifier>
        <objectCharacteristics>
          <fixity><messageDigestAlgorithm>SHA-1</messageDigestAlgorithm><messageDigest>eded7fb51bf23ac8269c12b402d3426512d379a9</messageDigest></fixity>
          <format><formatDesignation><formatName>Plain text</formatName></formatDesignation></format>
        </objectCharacteristics>
        <storage><contentLocation><contentLocationType>path</contentLocationType><contentLocationValue>notes.zip</contentLocationValue></contentLocation></storage>
      </object>
    </xmlData></mdWrap></techMD>
    <techMD ID="OF-STAMP"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData>
      <object xmlns="http://www.loc.gov/premis/v3" xsi:type="file">
        <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>object-2</objectIdentifierValue></objectIdentifier>
        <objectCharacteristics>
          <fixity><messageDigestAlgorithm>SHA-1</messageDigestAlgorithm><messageDigest>5f8d4dd71ce8f838649513cfe47dff09e241f28c</messageDigest></fixity>
          <format><formatDesignation><formatName>Plain text</formatName></formatDesignation></format>
        </objectCharacteristics>
      </object>
    </xmlData></mdWrap></techMD>
  </amdSec>
  <fileSec>
    <fileGrp>
      <file ID="ZIP" SIZE="134" CHECKSUMTYPE="MD5" CHECKSUM="6f9b777f8480c27bf4890e0832da13cc"><FLocat LOCTYPE="URL" xlink:href="notes.zip"/>
        <transformFile TRANSFORMTYPE="decompression" TRANSFORMALGORITHM="zip" TRANSFORMORDER="1"/>
        <file ID="NOTE" ADMID="OF-NOTE" SIZE="20" CHECKSUMTYPE="MD5" CHECKSUM="252ddc1e4c35f1066dfccfc093def917"><FLocat LOCTYPE="URL" xlink:href="note.txt"/></file>
      </file>
      <file ID="LOG" SIZE="22" CHECKSUMTYPE="MD5" CHECKSUM="4465685220946eb6bd4193611074f270"><FLocat LOCTYPE="URL" xlink:href="log.dat"/>
        <file ID="ENTRY" BETYPE="BYTE" BEGIN="5" END="15" SIZE="11" CHECKSUMTYPE="MD5" CHECKSUM="e9334dffa89d39d2ab50eb15bea42f7f"><FLocat LOCTYPE="URL" xlink:href="log.dat"/></file>
      </file>
      <file ID="STAMP" ADMID="OF-STAMP"><FContent><binData>UmVjZWl2ZWQgaW4gMTkwMi4K</binData></FContent></file>
    </fileGrp>
  </fileSec>
  <structMap>
    <div>
      <div><fptr FILEID="ZIP"/></div>
      <div><fptr FILEID="LOG"/></div>
      <div><fptr FILEID="STAMP"/></div>
    </div>
  </structMap>
</mets>
