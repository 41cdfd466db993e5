<types>
    <type id="highway.motorway" oneway="true"/>
    <type id="highway.motorway_link" oneway="true"/>
</types>
