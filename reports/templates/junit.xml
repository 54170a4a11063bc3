<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="norqual{{^several}}{{#results}}: {{?partial}}PARTIAL, {{/partial}}{{extent}}{{/results}}{{/several}}">
{{#results}}
<testsuite name="{{part}}{{?sample}} {{sample}}{{/sample}}{{?simulated}} (simulated){{/simulated}}" tests="{{junit.tests}}" failures="{{junit.failures}}" errors="{{junit.errors}}" skipped="{{junit.skipped}}"{{?timestamp}} timestamp="{{timestamp}}"{{/timestamp}}>
<properties>
<property name="verdict" value="{{verdict}}"/>
<property name="scope" value="{{?partial}}PARTIAL: {{/partial}}{{extent}}"/>
<property name="partial" value="{{?partial}}true{{/partial}}{{^partial}}false{{/partial}}"/>
<property name="limits" value="{{limits}}"/>
<property name="conditions" value="{{conditions}}"/>
<property name="seal" value="{{?integrity}}{{integrity.summary}}{{/integrity}}{{^integrity}}{{seal}}{{/integrity}}"/>
<property name="simulated" value="{{?simulated}}true{{/simulated}}{{^simulated}}false{{/simulated}}"/>
<property name="sample" value="{{sample}}"/>
<property name="lot" value="{{lot}}"/>
<property name="board" value="{{bench.board}}"/>
<property name="command" value="{{command}}"/>
</properties>
{{#tests}}
<testcase classname="{{part}}{{?sample}}.{{sample}}{{/sample}}" name="{{id}}" time="{{seconds}}">{{?is.skip}}<skipped message="{{reason}}"/>{{/is.skip}}{{?is.waived}}<skipped message="FAILED, but waived ({{waiver.reason}}): {{reason}}"/>{{/is.waived}}{{?is.fail}}<failure type="fail" message="{{reason}}">{{title}}
{{#failures}}
{{summary}} ({{step}})
{{/failures}}
</failure>{{/is.fail}}{{?is.error}}<error type="error" message="{{reason}}">{{title}}</error>{{/is.error}}{{?is.inconclusive}}<error type="inconclusive" message="{{reason}}">{{title}}</error>{{/is.inconclusive}}</testcase>
{{/tests}}
{{?junit.broke_down}}
<testcase classname="{{part}}" name="the run itself" time="0"><error type="error" message="The run is incomplete or in doubt. {{bench_error}}{{?altered}} {{integrity.summary}}{{/altered}}"/></testcase>
{{/junit.broke_down}}
<system-out>{{headline}}{{?partial}} (PARTIAL){{/partial}}: {{count_text}}; judged by {{limits}}{{#notes}}
{{.}}{{/notes}}</system-out>
</testsuite>
{{/results}}
</testsuites>
