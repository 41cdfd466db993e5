<tlLogics>
    <tlLogic id="jam" type="static" programID="0" offset="0">
        <phase duration="9000" state="G"/>
    </tlLogic>
    <!-- The exit is blocked from 220 to 450 s after sensing begins at 600 s. -->
    <tlLogic id="gate" type="static" programID="0" offset="0">
        <phase duration="815" state="G"/>
        <phase duration="5" state="y"/>
        <phase duration="230" state="r"/>
        <phase duration="9000" state="G"/>
    </tlLogic>
</tlLogics>
