<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#">
  <Description><MeasurementUnit>pixel</MeasurementUnit></Description>
  <Layout><Page ID="p2" PHYSICAL_IMG_NR="2" WIDTH="48" HEIGHT="64"/></Layout>
</alto>
