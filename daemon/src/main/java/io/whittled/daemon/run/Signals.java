package io.whittled.daemon.run;

import java.lang.reflect.Proxy;

/** Handles Unix signals. The JDK's only API for that is not a supported one, and javac warns at any mention of it. */
public final class Signals {
    private Signals() {}

    /** Runs {@code action} at each such signal, in place of the JVM's own handling. Says whether that could be set up. */
    public static boolean on(String name, Runnable action) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            Object proxy = Proxy.newProxyInstance(
                    Signals.class.getClassLoader(), new Class<?>[] {handler}, (self, method, args) -> {
                        if (method.getDeclaringClass() == Object.class) {
                            return method.invoke(action, args);
                        }
                        action.run();
                        return null;
                    });
            Object before = signal.getMethod("handle", signal, handler)
                    .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
            // The JVM leaves a signal ignored if the process started that way, as under nohup.
            return !handler.getField("SIG_IGN").get(null).equals(before);
        } catch (ReflectiveOperationException unsupported) {
            return false;
        }
    }
}
