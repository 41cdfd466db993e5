<routes>
    <!-- Exact drivers on a triangular diagram: 90 km/h, a vehicle per 7 m, waves of 30 km/h.
         Lengths vary about 6 m, or every jam would leave the same loops in the gaps between cars. -->
    <vTypeDistribution id="cars">
        <vType id="short" length="5.3" minGap="1" tau="0.84" sigma="0" speedDev="0" accel="6" decel="6"/>
        <vType id="long" length="6.7" minGap="1" tau="0.84" sigma="0" speedDev="0" accel="6" decel="6"/>
    </vTypeDistribution>
    <route id="through" edges="entry main0 main1 exit"/>
    <flow id="main" type="cars" route="through" begin="0" end="1200" period="exp(0.5)" departSpeed="desired"/> <!-- 1800 veh/h -->
</routes>
