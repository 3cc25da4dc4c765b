<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="metslint">
  <testsuite name="corpus/mets/atlas" tests="2" failures="2" errors="0" timestamp="2027-01-15T08:00:00">
    <testcase classname="corpus/mets/atlas" name="checksum-mismatch at corpus/mets/atlas/mets.xml:6:53" file="corpus/mets/atlas/mets.xml">
      <failure type="checksum-mismatch" message="&quot;corpus/mets/nas/map-1.tif&quot; does not have the declared MD5 6157448a5b60308996765783e0117d6f, and has 384 bytes, not the declared 424">corpus/mets/atlas/mets.xml:6:53: error[checksum-mismatch]: &quot;corpus/mets/nas/map-1.tif&quot; does not have the declared MD5 6157448a5b60308996765783e0117d6f, and has 384 bytes, not the declared 424
help: the file is 40 bytes shorter than declared: it was cut short or replaced; restore it from a good copy</failure>
    </testcase>
    <testcase classname="corpus/mets/atlas" name="file-missing at corpus/mets/atlas/mets.xml:15:43" file="corpus/mets/atlas/mets.xml">
      <failure type="file-missing" message="&quot;//nas/scans/map-3.tif&quot; is missing">corpus/mets/atlas/mets.xml:15:43: error[file-missing]: &quot;//nas/scans/map-3.tif&quot; is missing
help: restore the file, or correct the href</failure>
    </testcase>
  </testsuite>
  <?metslint Run from 2027-01-15T08:00:00Z to 2027-01-15T08:00:00Z by version 0.2.0, which read 1.9 kB: metslint check corpus/mets/atlas --map //nas/scans=corpus/mets/nas --format junit?>
</testsuites>
