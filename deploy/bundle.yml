# Serves $TUTTI_BUNDLES/current instead of the embedded bundle. Add it after docker-compose.yml.
version: "3.9"

x-bundle: &bundle
  environment: [TUTTI_MODEL=/bundles/current]
  volumes: ["${TUTTI_BUNDLES:?name the folder that holds the bundles}:/bundles:ro"]

services:
  orchestrator: *bundle
  linear: *bundle
  hmm: *bundle
  pcfg: *bundle
  dep: *bundle
  bag: *bundle
