<additional>
    <variableSpeedSign id="incident" lanes="main7_0 main7_1 main7_2">
        <step time="380" speed="2.8"/> <!-- 10.08 km/h -->
        <step time="580" speed="14.153"/> <!-- 50.95 km/h -->
        <step time="680" speed="28.33"/>
    </variableSpeedSign>
</additional>
