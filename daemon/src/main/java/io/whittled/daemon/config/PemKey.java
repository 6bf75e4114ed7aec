package io.whittled.daemon.config;

import java.io.ByteArrayOutputStream;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a private key from PEM. Java knows PKCS #8 only, so OpenSSL's older RSA and EC forms are wrapped as that. */
final class PemKey {
    private static final Pattern BLOCK = Pattern.compile("-----BEGIN (RSA |EC )?PRIVATE KEY-----([^-]*)-----END");
    private static final int SEQUENCE = 0x30;
    private static final int OCTET_STRING = 0x04;
    private static final byte[] VERSION_0 = {2, 1, 0};

    private PemKey() {}

    /** Reads the key that should belong to {@code certified}. */
    static PrivateKey read(String pem, PublicKey certified) throws GeneralSecurityException {
        if (pem.contains("ENCRYPTED")) {
            throw new GeneralSecurityException(
                    "holds an encrypted key; decrypt it with: openssl pkey -in OLD -out NEW");
        }
        Matcher block = BLOCK.matcher(pem);
        if (!block.find()) {
            throw new GeneralSecurityException("holds no PEM private key");
        }
        try {
            byte[] der = Base64.getMimeDecoder().decode(block.group(2));
            if (block.group(1) != null) {
                der = tagged(SEQUENCE, VERSION_0, algorithm(certified.getEncoded()), tagged(OCTET_STRING, der));
            }
            return KeyFactory.getInstance(certified.getAlgorithm()).generatePrivate(new PKCS8EncodedKeySpec(der));
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw new GeneralSecurityException(
                    "does not hold the " + certified.getAlgorithm() + " key of the certificate in cert_file", e);
        }
    }

    /** The AlgorithmIdentifier, which is the first element of a SubjectPublicKeyInfo and is always short. */
    private static byte[] algorithm(byte[] publicKey) {
        int start = publicKey[1] < 0 ? 2 + (publicKey[1] & 0x7f) : 2;
        return Arrays.copyOfRange(publicKey, start, start + 2 + publicKey[start + 1]);
    }

    private static byte[] tagged(int tag, byte[]... parts) {
        int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(tag);
        if (length > 0xff) {
            out.write(0x82);
            out.write(length >> 8);
        } else if (length > 0x7f) {
            out.write(0x81);
        }
        out.write(length);
        Arrays.stream(parts).forEach(out::writeBytes);
        return out.toByteArray();
    }
}
