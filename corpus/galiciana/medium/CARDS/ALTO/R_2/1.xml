<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#">
  <Description><MeasurementUnit>pixel</MeasurementUnit></Description>
  <Layout><Page ID="p1" PHYSICAL_IMG_NR="1" WIDTH="48" HEIGHT="64"/></Layout>
</alto>
