<?xml version="1.0" encoding="UTF-8"?>
<premis xmlns="info:lc/xmlns/premis-v2" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:mix="http://www.loc.gov/mix/v20" version="2.2">
 <object xsi:type="representation">
  <objectIdentifier><objectIdentifierType>BND</objectIdentifierType><objectIdentifierValue>ex-4-v_JP2</objectIdentifierValue></objectIdentifier>
  <preservationLevel><preservationLevelValue>full</preservationLevelValue><preservationLevelDateAssigned>2023-03-01</preservationLevelDateAssigned></preservationLevel>
  <significantProperties><significantPropertiesType>image files count</significantPropertiesType><significantPropertiesValue>2</significantPropertiesValue></significantProperties>
  <significantProperties><significantPropertiesType>resolution</significantPropertiesType><significantPropertiesValue>300 dpi</significantPropertiesValue></significantProperties>
  <significantProperties><significantPropertiesType>size</significantPropertiesType><significantPropertiesValue>1320 Bytes</significantPropertiesValue></significantProperties>
  <significantProperties><significantPropertiesType>mimetype</significantPropertiesType><significantPropertiesValue>image/jp2</significantPropertiesValue></significantProperties>
  <significantProperties><significantPropertiesType>colour depth</significantPropertiesType><significantPropertiesValue>8 bpp</significantPropertiesValue></significantProperties>
  <relationship><relationshipType>reference</relationshipType><relationshipSubType>documents</relationshipSubType><relatedObjectIdentification><relatedObjectIdentifierType>ID</relatedObjectIdentifierType><relatedObjectIdentifierValue>ex-4-v_0001.jp2</relatedObjectIdentifierValue></relatedObjectIdentification></relationship>
  <relationship><relationshipType>reference</relationshipType><relationshipSubType>documents</relationshipSubType><relatedObjectIdentification><relatedObjectIdentifierType>ID</relatedObjectIdentifierType><relatedObjectIdentifierValue>ex-4-v_0002.jp2</relatedObjectIdentifierValue></relatedObjectIdentification></relationship>
 </object>
 <object xsi:type="file">
  <objectIdentifier><objectIdentifierType>BND</objectIdentifierType><objectIdentifierValue>ex-4-v_0001.jp2</objectIdentifierValue></objectIdentifier>
  <preservationLevel><preservationLevelValue>full</preservationLevelValue><preservationLevelDateAssigned>2023-03-01</preservationLevelDateAssigned></preservationLevel>
  <objectCharacteristics>
   <compositionLevel>0</compositionLevel><fixity><messageDigestAlgorithm>MD5</messageDigestAlgorithm><messageDigest>496cc516de249c0f46fe24a28e068604</messageDigest></fixity><size>655</size>
   <format><formatDesignation><formatName>image/jp2</formatName></formatDesignation><formatRegistry><formatRegistryName>PRONOM</formatRegistryName><formatRegistryKey>x-fmt/392</formatRegistryKey><formatRegistryRole>specification</formatRegistryRole></formatRegistry></format>
   <creatingApplication><creatingApplicationName>LIMB v4.5.0.0</creatingApplicationName><dateCreatedByApplication>2023-03-01</dateCreatedByApplication></creatingApplication>
   <objectCharacteristicsExtension><mix:mix>
    <mix:BasicDigitalObjectInformation><mix:ObjectIdentifier><mix:objectIdentifierType>Pathname</mix:objectIdentifierType><mix:objectIdentifierValue>../Matriz_JP2/ex-4-v_0001.jp2</mix:objectIdentifierValue></mix:ObjectIdentifier><mix:FormatDesignation><mix:formatName>image/jp2</mix:formatName></mix:FormatDesignation><mix:byteOrder>big endian</mix:byteOrder><mix:Compression><mix:compressionScheme>JPEG2000 Lossless</mix:compressionScheme></mix:Compression>
     <mix:Fixity><mix:messageDigestAlgorithm>MD5</mix:messageDigestAlgorithm><mix:messageDigest>496cc516de249c0f46fe24a28e068604</mix:messageDigest></mix:Fixity>
     <mix:Fixity><mix:messageDigestAlgorithm>CRC32</mix:messageDigestAlgorithm><mix:messageDigest>bc67e889</mix:messageDigest></mix:Fixity>
     <mix:Fixity><mix:messageDigestAlgorithm>SHA-1</mix:messageDigestAlgorithm><mix:messageDigest>4b6869ae893029b53a421199ca5a1e40e5dab8df</mix:messageDigest></mix:Fixity></mix:BasicDigitalObjectInformation>
    <mix:BasicImageInformation><mix:BasicImageCharacteristics><mix:imageWidth>24</mix:imageWidth><mix:imageHeight>32</mix:imageHeight></mix:BasicImageCharacteristics><mix:SpecialFormatCharacteristics><mix:JPEG2000><mix:EncodingOptions><mix:qualityLayers>1</mix:qualityLayers><mix:resolutionLevels>5</mix:resolutionLevels></mix:EncodingOptions></mix:JPEG2000></mix:SpecialFormatCharacteristics></mix:BasicImageInformation>
    <mix:ImageCaptureMetadata><mix:GeneralCaptureInformation><mix:dateTimeCreated>2023-03-01T09:00:00Z</mix:dateTimeCreated></mix:GeneralCaptureInformation></mix:ImageCaptureMetadata>
    <mix:ImageAssessmentMetadata><mix:SpatialMetrics><mix:samplingFrequencyUnit>cm</mix:samplingFrequencyUnit><mix:xSamplingFrequency><mix:numerator>1500000</mix:numerator><mix:denominator>12700</mix:denominator></mix:xSamplingFrequency><mix:ySamplingFrequency><mix:numerator>1500000</mix:numerator><mix:denominator>12700</mix:denominator></mix:ySamplingFrequency></mix:SpatialMetrics><mix:ImageColorEncoding><mix:BitsPerSample><mix:bitsPerSampleValue>8</mix:bitsPerSampleValue><mix:bitsPerSampleUnit>integer</mix:bitsPerSampleUnit></mix:BitsPerSample><mix:samplesPerPixel>1</mix:samplesPerPixel></mix:ImageColorEncoding></mix:ImageAssessmentMetadata></mix:mix>
    <JPEG2000><CodecCompliance><Codec>Limb</Codec><CodecVersion>4.5.0.0</CodecVersion><codestreamProfile>P1</codestreamProfile><complianceClass>C3</complianceClass></CodecCompliance></JPEG2000></objectCharacteristicsExtension></objectCharacteristics>
  <storage><contentLocation><contentLocationType>CAS</contentLocationType><contentLocationValue>//bndmatriz1.bn.pt/bndmatriz1/ex/ex-3-v_2_matriz/ex-4-v_JP2/ex-4-v_0001.jp2</contentLocationValue></contentLocation></storage>
  <environment><software><swName>Limb</swName><swVersion>4.5.0.0</swVersion><swType>renderer</swType></software><hardware><hwName>Intel64</hwName><hwType>processor</hwType></hardware></environment>
 </object>
 <object xsi:type="file">
  <objectIdentifier><objectIdentifierType>BND</objectIdentifierType><objectIdentifierValue>ex-4-v_0002.jp2</objectIdentifierValue></objectIdentifier>
  <preservationLevel><preservationLevelValue>full</preservationLevelValue><preservationLevelDateAssigned>2023-03-01</preservationLevelDateAssigned></preservationLevel>
  <objectCharacteristics>
   <compositionLevel>0</compositionLevel><fixity><messageDigestAlgorithm>MD5</messageDigestAlgorithm><messageDigest>fa8c9b26c5dd5df16df04cb079e12f6c</messageDigest></fixity><size>665</size>
   <format><formatDesignation><formatName>image/jp2</formatName></formatDesignation><formatRegistry><formatRegistryName>PRONOM</formatRegistryName><formatRegistryKey>x-fmt/392</formatRegistryKey><formatRegistryRole>specification</formatRegistryRole></formatRegistry></format>
   <creatingApplication><creatingApplicationName>LIMB v4.5.0.0</creatingApplicationName><dateCreatedByApplication>2023-03-01</dateCreatedByApplication></creatingApplication>
   <objectCharacteristicsExtension><mix:mix>
    <mix:BasicDigitalObjectInformation><mix:ObjectIdentifier><mix:objectIdentifierType>Pathname</mix:objectIdentifierType><mix:objectIdentifierValue>../Matriz_JP2/ex-4-v_0002.jp2</mix:objectIdentifierValue></mix:ObjectIdentifier><mix:FormatDesignation><mix:formatName>image/jp2</mix:formatName></mix:FormatDesignation><mix:byteOrder>big endian</mix:byteOrder><mix:Compression><mix:compressionScheme>JPEG2000 Lossless</mix:compressionScheme></mix:Compression>
     <mix:Fixity><mix:messageDigestAlgorithm>MD5</mix:messageDigestAlgorithm><mix:messageDigest>fa8c9b26c5dd5df16df04cb079e12f6c</mix:messageDigest></mix:Fixity>
     <mix:Fixity><mix:messageDigestAlgorithm>CRC32</mix:messageDigestAlgorithm><mix:messageDigest>e3cb9e98</mix:messageDigest></mix:Fixity>
     <mix:Fixity><mix:messageDigestAlgorithm>SHA-1</mix:messageDigestAlgorithm><mix:messageDigest>79a2fa4fd373f801d7dcdd17e1a5d7a4a346648a</mix:messageDigest></mix:Fixity></mix:BasicDigitalObjectInformation>
    <mix:BasicImageInformation><mix:BasicImageCharacteristics><mix:imageWidth>24</mix:imageWidth><mix:imageHeight>32</mix:imageHeight></mix:BasicImageCharacteristics><mix:SpecialFormatCharacteristics><mix:JPEG2000><mix:EncodingOptions><mix:qualityLayers>1</mix:qualityLayers><mix:resolutionLevels>5</mix:resolutionLevels></mix:EncodingOptions></mix:JPEG2000></mix:SpecialFormatCharacteristics></mix:BasicImageInformation>
    <mix:ImageCaptureMetadata><mix:GeneralCaptureInformation><mix:dateTimeCreated>2023-03-01T09:00:00Z</mix:dateTimeCreated></mix:GeneralCaptureInformation></mix:ImageCaptureMetadata>
    <mix:ImageAssessmentMetadata><mix:SpatialMetrics><mix:samplingFrequencyUnit>cm</mix:samplingFrequencyUnit><mix:xSamplingFrequency><mix:numerator>1500000</mix:numerator><mix:denominator>12700</mix:denominator></mix:xSamplingFrequency><mix:ySamplingFrequency><mix:numerator>1500000</mix:numerator><mix:denominator>12700</mix:denominator></mix:ySamplingFrequency></mix:SpatialMetrics><mix:ImageColorEncoding><mix:BitsPerSample><mix:bitsPerSampleValue>8</mix:bitsPerSampleValue><mix:bitsPerSampleUnit>integer</mix:bitsPerSampleUnit></mix:BitsPerSample><mix:samplesPerPixel>1</mix:samplesPerPixel></mix:ImageColorEncoding></mix:ImageAssessmentMetadata></mix:mix>
    <JPEG2000><CodecCompliance><Codec>Limb</Codec><CodecVersion>4.5.0.0</CodecVersion><codestreamProfile>P1</codestreamProfile><complianceClass>C3</complianceClass></CodecCompliance></JPEG2000></objectCharacteristicsExtension></objectCharacteristics>
  <storage><contentLocation><contentLocationType>CAS</contentLocationType><contentLocationValue>//bndmatriz1.bn.pt/bndmatriz1/ex/ex-3-v_2_matriz/ex-4-v_JP2/ex-4-v_0002.jp2</contentLocationValue></contentLocation></storage>
  <environment><software><swName>Limb</swName><swVersion>4.5.0.0</swVersion><swType>renderer</swType></software><hardware><hwName>Intel64</hwName><hwType>processor</hwType></hardware></environment>
 </object>
</premis>
