<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com">
  <!-- Receive by UDP, even from this machine. Once a process has been frozen for a second or so,
       Fast DDS's shared memory can cut it off from a publisher for good. -->
  <participant profile_name="gait_intent" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
  <!-- One lost datagram holds back all later ones until the next heartbeat: 3 s by default. -->
  <data_writer profile_name="gait_intent_writer" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
