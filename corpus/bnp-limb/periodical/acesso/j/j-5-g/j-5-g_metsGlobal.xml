<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="j-5-g_metsGlobal.xml" TYPE="SerialTitle">
 <metsHdr CREATEDATE="2023-03-01T10:00:00" LASTMODDATE="2023-03-01T10:00:00" RECORDSTATUS="LIMB V.4.5">
  <agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Biblioteca Nacional de Portugal</name></agent>
 </metsHdr>
 <dmdSec ID="dmd.PORBASE.UNIMARC.100005"><mdRef LOCTYPE="URL" xlink:href="j-5-g_1911-03-02/j-5-g_1911-03-02_master/j-5-g_1911-03-02_master_unimarc.xml" MDTYPE="MARC" LABEL="j-5-g"/></dmdSec>
 <amdSec>
  <techMD ID="techmd.iiif_manifest"><mdRef LOCTYPE="URL" xlink:href="https://permalink.example/iiif/100005/manifest" MDTYPE="OTHER" OTHERMDTYPE="https://iiif.io/api/presentation/2/"/></techMD>
  <techMD ID="techmd.iiif_manifest.i0"><mdRef LOCTYPE="URL" xlink:href="https://permalink.example/iiif/0/manifest" MDTYPE="OTHER" OTHERMDTYPE="https://iiif.io/api/presentation/2/"/></techMD>
  <techMD ID="techmd.iiif_manifest.i1"><mdRef LOCTYPE="URL" xlink:href="https://permalink.example/iiif/1/manifest" MDTYPE="OTHER" OTHERMDTYPE="https://iiif.io/api/presentation/2/"/></techMD>
  <rightsMD ID="rightsmd.j-5-g"><mdRef LOCTYPE="URL" xlink:href="j-5-g_1911-03-02/j-5-g_1911-03-02_master/j-5-g_1911-03-02_master_rights.xml" MDTYPE="OTHER" OTHERMDTYPE="METSRIGHTS"/></rightsMD>
 </amdSec>
 <fileSec>
  <fileGrp ID="item">
   <file ID="item0" SIZE="1971" CHECKSUMTYPE="MD5" CHECKSUM="8cec9e1c0626d58b62730926c6256271"><FLocat LOCTYPE="URL" xlink:href="j-5-g_1911-03-02/j-5-g_1911-03-02_metsItems.xml"/></file>
   <file ID="item1" SIZE="1971" CHECKSUMTYPE="MD5" CHECKSUM="62857297c7309f8f9b43bd39e8bd5132"><FLocat LOCTYPE="URL" xlink:href="j-5-g_1911-03-03/j-5-g_1911-03-03_metsItems.xml"/></file>
  </fileGrp>
  <fileGrp ID="Access">
   <file ID="index.html"><FLocat LOCTYPE="URL" xlink:href="https://permalink.example/idurl/1/100005"/></file>
  </fileGrp>
  <fileGrp ID="surrogateImages">
   <file ID="ImageSurrogateLowResolution"><FLocat LOCTYPE="URL" xlink:href="j-5-g_1911-03-02/j-5-g_1911-03-02_master/j-5-g_1911-03-02_JPG/j-5-g_1911-03-02_JPG_w0140/j-5-g_1911-03-02_0001.jpg"/></file>
   <file ID="ImageSurrogateHighResolution"><FLocat LOCTYPE="URL" xlink:href="j-5-g_1911-03-02/j-5-g_1911-03-02_master/j-5-g_1911-03-02_JPG/j-5-g_1911-03-02_0001.jpg"/></file>
  </fileGrp>
 </fileSec>
 <structMap TYPE="Logical">
  <div ID="i" LABEL="Jornal j-5-g" TYPE="SerialTitle" DMDID="dmd.PORBASE.UNIMARC.100005">
   <div TYPE="Issue" ID="i0" LABEL="metsItems.xml" ADMID="techmd.iiif_manifest.i0"><fptr FILEID="item0"/></div>
   <div TYPE="Issue" ID="i1" LABEL="metsItems.xml" ADMID="techmd.iiif_manifest.i1"><fptr FILEID="item1"/></div>
   <div TYPE="Items"><div TYPE="serialIIIF" ADMID="rightsmd.j-5-g techmd.iiif_manifest"><fptr FILEID="index.html"/></div></div>
  </div>
 </structMap>
 <structMap TYPE="Physical">
  <div ID="serial" LABEL="Jornal j-5-g" TYPE="SerialTitle" DMDID="dmd.PORBASE.UNIMARC.100005">
   <div TYPE="Image files for surrogates"><div TYPE="Low resolution surrogates"><fptr FILEID="ImageSurrogateLowResolution"/></div><div TYPE="True surrogates"><fptr FILEID="ImageSurrogateHighResolution"/></div></div>
  </div>
 </structMap>
</mets>
