<?xml version="1.0" encoding="UTF-8"?>
<!-- Receive by UDP, even from this machine. Once a process has been frozen for a second or so,
     Fast DDS's shared memory can cut it off from a publisher for good. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="gait_intent" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
