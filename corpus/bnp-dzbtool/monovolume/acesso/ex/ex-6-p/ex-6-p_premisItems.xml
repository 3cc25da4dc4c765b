<?xml version="1.0" encoding="UTF-8"?>
<premis xmlns="info:lc/xmlns/premis-v2" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:mix="http://www.loc.gov/mix/v20" version="2.2">
 <object xsi:type="file">
  <objectIdentifier><objectIdentifierType>BND</objectIdentifierType><objectIdentifierValue>ex-6-p_metsItems.xml</objectIdentifierValue></objectIdentifier>
  <preservationLevel><preservationLevelValue>full</preservationLevelValue><preservationLevelDateAssigned>2023-03-01</preservationLevelDateAssigned></preservationLevel>
  <objectCharacteristics>
   <compositionLevel>0</compositionLevel><fixity><messageDigestAlgorithm>MD5</messageDigestAlgorithm><messageDigest>3e93abb3f3089020974e4487929b4459</messageDigest></fixity><size>1835</size>
   <format><formatDesignation><formatName>application/xml</formatName><formatVersion>1.0</formatVersion></formatDesignation><formatRegistry><formatRegistryName>PRONOM</formatRegistryName><formatRegistryKey>fmt/101</formatRegistryKey><formatRegistryRole>specification</formatRegistryRole></formatRegistry></format>
   <creatingApplication><creatingApplicationName>DZBTool</creatingApplicationName><dateCreatedByApplication>2023-03-01</dateCreatedByApplication></creatingApplication></objectCharacteristics>
  <storage><contentLocation><contentLocationType>CAS</contentLocationType><contentLocationValue>//bndacesso.bn.pt/bndacesso/ex/ex-6-p/ex-6-p_metsItems.xml</contentLocationValue></contentLocation></storage>
  <environment><software><swName>DZBTool</swName><swVersion>4.5.0.0</swVersion><swType>renderer</swType></software><hardware><hwName>Intel64</hwName><hwType>processor</hwType></hardware></environment>
 </object>
</premis>
