<routes>
    <!-- Poisson arrivals. Drivers leave a queue slowly, so capacity drops once the merge jams. -->
    <vType id="car" carFollowModel="IDM" accel="0.9" decel="2.5" tau="1.2" minGap="2" lcAssertive="2"/>
    <route id="through" edges="entry upstream merge downstream exit"/>
    <route id="joining" edges="storage ramp merge downstream exit"/>
    <flow id="main_0" type="car" route="through" begin="0" end="1000" period="exp(0.77778)" departLane="free" departSpeed="avg"/> <!-- 2800 veh/h -->
    <flow id="ramp_0" type="car" route="joining" begin="0" end="200" period="exp(0.08333)" departSpeed="avg"/> <!-- 300 veh/h -->
    <flow id="ramp_1" type="car" route="joining" begin="200" end="1000" period="exp(0.22222)" departSpeed="avg"/> <!-- 800 veh/h -->
    <flow id="main_1" type="car" route="through" begin="1000" end="1500" period="exp(0.41667)" departLane="free" departSpeed="avg"/> <!-- 1500 veh/h -->
    <flow id="ramp_2" type="car" route="joining" begin="1000" end="1500" period="exp(0.05556)" departSpeed="avg"/> <!-- 200 veh/h -->
</routes>
