<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="overfill">
    <label>A tank's overfill protection: two level switches, a controller and a shut-off valve</label>
    <define-gate name="no_shutoff">
      <or>
        <and>
          <basic-event name="switch_1"/>
          <basic-event name="switch_2"/>
        </and>
        <basic-event name="controller"/>
        <basic-event name="valve"/>
      </or>
    </define-gate>
    <define-basic-event name="switch_1">
      <periodic-test><float value="8e-6"/><float value="2190"/><float value="0"/><system-mission-time/></periodic-test>
    </define-basic-event>
    <define-basic-event name="switch_2">
      <periodic-test><float value="8e-6"/><float value="2190"/><float value="1095"/><system-mission-time/></periodic-test>
    </define-basic-event>
    <define-basic-event name="controller">
      <GLM><float value="0"/><float value="5e-6"/><float value="0.125"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="valve">
      <periodic-test><float value="2e-6"/><parameter name="valve_interval"/><float value="0"/><system-mission-time/></periodic-test>
    </define-basic-event>
    <define-parameter name="valve_interval" unit="hours"><float value="4380"/></define-parameter>
  </define-fault-tree>
</opsa-mef>
