package io.whittled.daemon.run.cli;

import io.whittled.daemon.config.Login;
import io.whittled.daemon.config.Secret;
import io.whittled.daemon.config.Tls;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.TextFile;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags with which a command logs in to a server. A password is never a flag, since others can see those. */
public final class ClientLogin {
    @Option(names = "--username", paramLabel = "NAME", description = "The user to log in as.")
    private @Nullable String username;

    @Option(names = "--password-file", paramLabel = "FILE", description = "A file whose first line is the password.")
    private @Nullable Path passwordFile;

    @Option(names = "--ca-file", paramLabel = "FILE", description = "A PEM file of the authorities to trust for TLS.")
    private @Nullable Path caFile;

    public @Nullable Login login() {
        if (username == null && passwordFile != null) {
            throw new BadInputException("--password-file needs --username");
        }
        String password = passwordFile == null
                ? ""
                : TextFile.read(passwordFile, 1).lines().findFirst().orElse("");
        if (passwordFile != null && password.isEmpty()) {
            throw new BadInputException("--password-file names a file whose first line is empty");
        }
        return username == null ? null : new Login(username, new Secret(password));
    }

    public Tls tls() {
        Tls.Builder tls = new Tls.Builder();
        try {
            if (caFile != null) {
                tls.trust(TextFile.read(caFile, 1));
            }
        } catch (GeneralSecurityException e) {
            throw new BadInputException("--ca-file names a file that " + e.getMessage());
        }
        return tls.build();
    }
}
