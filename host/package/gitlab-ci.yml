# For a scheduled pipeline, on a shell runner that has the benches and keeps its home folder.
nightly:
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  resource_group: flash-benches
  script:
    - norqual-nightly benches.txt "$HOME/nightly"
  after_script:
    - cp "$HOME"/nightly/*.html "$HOME/nightly/junit.xml" .
  artifacts:
    when: always
    paths: [index.html, trend.html]
    reports:
      junit: junit.xml
