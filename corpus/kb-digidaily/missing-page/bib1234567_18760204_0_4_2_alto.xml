<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#">
  <Description>
    <sourceImageInformation><fileName>bib1234567_18760204_0_4_2_m.jp2</fileName></sourceImageInformation>
  </Description>
</alto>
