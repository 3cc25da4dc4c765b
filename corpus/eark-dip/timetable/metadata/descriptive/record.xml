<?xml version="1.0" encoding="UTF-8"?>
<record xmlns="urn:example:record">Timetable of the ferry</record>
