<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#">
  <Description>
    <MeasurementUnit>mm10</MeasurementUnit>
    <sourceImageInformation><fileName>bib1234567_18760203_0_3_4_m.jp2</fileName></sourceImageInformation>
    <OCRProcessing ID="ocr1">
      <ocrProcessingStep>
        <processingDateTime>2013-01-17T10:15:00+01:00</processingDateTime>
        <processingAgency>MKC Riksarkivet</processingAgency>
        <processingStepSettings>script=gothic</processingStepSettings>
        <processingSoftware>
          <softwareCreator>Example</softwareCreator>
          <softwareName>Example OCR</softwareName>
          <softwareVersion>1.0</softwareVersion>
        </processingSoftware>
      </ocrProcessingStep>
    </OCRProcessing>
  </Description>
  <Styles><TextStyle ID="style1" FONTSIZE="9.5"/></Styles>
  <Layout>
    <Page ID="page4" HEIGHT="54" WIDTH="41" PHYSICAL_IMG_NR="4" PROCESSING="ocr1">
      <PrintSpace HEIGHT="44" WIDTH="34" HPOS="3" VPOS="5">
        <TextBlock ID="block1" HEIGHT="9" WIDTH="34" HPOS="3" VPOS="5">
          <TextLine ID="line1" HEIGHT="3" WIDTH="34" HPOS="3" VPOS="5">
            <String ID="word1" HEIGHT="3" WIDTH="10" HPOS="3" VPOS="5" CONTENT="Ny" STYLEREFS="style1"/>
            <SP ID="space1" WIDTH="2" HPOS="13" VPOS="5"/>
            <String ID="word2" HEIGHT="3" WIDTH="18" HPOS="15" VPOS="5" CONTENT="ång" SUBS_TYPE="HypPart1" SUBS_CONTENT="ångbåt"/>
            <HYP WIDTH="2" HPOS="33" VPOS="5" CONTENT="-"/>
          </TextLine>
          <TextLine ID="line2" HEIGHT="3" WIDTH="10" HPOS="3" VPOS="10">
            <String ID="word3" HEIGHT="3" WIDTH="10" HPOS="3" VPOS="10" CONTENT="båt" SUBS_TYPE="HypPart2" SUBS_CONTENT="ångbåt"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
