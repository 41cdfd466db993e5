<additional>
    <variableSpeedSign id="incident" lanes="main10_0 main10_1 main10_2">
        <step time="200" speed="2.8"/> <!-- 10.08 km/h -->
        <step time="400" speed="14.153"/> <!-- 50.95 km/h -->
        <step time="500" speed="28.33"/>
    </variableSpeedSign>
</additional>
