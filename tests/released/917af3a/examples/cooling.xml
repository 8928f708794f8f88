<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <label>Two pump trains on one power supply keep the coolant below 60 °C</label>
    <define-gate name="no_cooling">
      <and>
        <gate name="a.train"/>
        <gate name="b.train"/>
      </and>
    </define-gate>
    <define-component name="a" role="private">
      <define-gate name="train">
        <or>
          <basic-event name="power"/>
          <basic-event name="pump"/>
        </or>
      </define-gate>
      <define-basic-event name="pump">
        <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
      </define-basic-event>
    </define-component>
    <define-component name="b" role="private">
      <define-gate name="train">
        <or>
          <basic-event name="power"/>
          <basic-event name="pump"/>
          <house-event name="maintenance"/>
        </or>
      </define-gate>
      <define-basic-event name="pump">
        <Weibull><float value="40000"/><float value="1.5"/><float value="0"/><system-mission-time/></Weibull>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
  <model-data>
    <define-house-event name="maintenance"><constant value="false"/></define-house-event>
    <define-basic-event name="power">
      <exponential><float value="1e-6"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-parameter name="pump_rate" unit="hours-1">
      <lognormal-deviate><float value="2e-5"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
