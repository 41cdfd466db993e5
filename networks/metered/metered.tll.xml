<tlLogics>
    <!-- Green all the time, until a script takes over. -->
    <tlLogic id="meter" type="static" programID="0" offset="0">
        <phase duration="3600" state="G"/>
    </tlLogic>
</tlLogics>
