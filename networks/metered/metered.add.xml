<additional>
    <inductionLoop id="upstream_0" lane="upstream_0" pos="750" period="60" file="NUL"/>
    <inductionLoop id="upstream_1" lane="upstream_1" pos="750" period="60" file="NUL"/>
    <inductionLoop id="downstream_0" lane="downstream_0" pos="50" period="60" file="NUL"/>
    <inductionLoop id="downstream_1" lane="downstream_1" pos="50" period="60" file="NUL"/>
</additional>
