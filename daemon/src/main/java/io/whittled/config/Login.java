package io.whittled.config;

/** A user name and its password. */
public record Login(String username, Secret password) {}
