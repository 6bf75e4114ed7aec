package io.whittled.daemon.config;

/** A user name and its password. */
public record Login(String username, Secret password) {}
