package dev.sluice.console;

import tools.jackson.databind.JsonNode;

/** What a command found, for programs and for people. */
public record Answer(JsonNode data, String text) {}
