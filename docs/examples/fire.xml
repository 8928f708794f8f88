<?xml version="1.0"?>
<!-- A fire in a store room. The sprinkler pump and the alarm share one power supply. -->
<opsa-mef>
  <define-initiating-event name="fire" event-tree="response">
    <label>Fire in the store room</label>
    <parameter name="fires_per_year"/>
  </define-initiating-event>

  <define-event-tree name="response">
    <define-functional-event name="sprinkler"/>
    <define-functional-event name="alarm"/>
    <define-sequence name="put_out"><label>Put out at once</label></define-sequence>
    <define-sequence name="room_lost"><label>The brigade saves the building</label></define-sequence>
    <define-sequence name="building_lost"><label>Nobody is called</label></define-sequence>
    <initial-state>
      <fork functional-event="sprinkler">
        <path state="success">
          <collect-formula><not><gate name="no_water"/></not></collect-formula>
          <sequence name="put_out"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="no_water"/></collect-formula>
          <fork functional-event="alarm">
            <path state="success">
              <collect-formula><not><gate name="no_alarm"/></not></collect-formula>
              <sequence name="room_lost"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="no_alarm"/></collect-formula>
              <sequence name="building_lost"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>

  <define-fault-tree name="protection">
    <define-gate name="no_water"><or><basic-event name="power"/><basic-event name="pump"/></or></define-gate>
    <define-gate name="no_alarm"><or><basic-event name="power"/><basic-event name="detector"/></or></define-gate>
  </define-fault-tree>

  <model-data>
    <define-parameter name="fires_per_year"><float value="0.02"/></define-parameter>
    <define-basic-event name="power"><label>Power is lost</label><float value="0.001"/></define-basic-event>
    <define-basic-event name="detector"><label>Smoke is not detected</label><float value="0.035"/></define-basic-event>
    <define-basic-event name="pump">
      <label>The pump fails to start</label>
      <lognormal-deviate><float value="0.02"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
