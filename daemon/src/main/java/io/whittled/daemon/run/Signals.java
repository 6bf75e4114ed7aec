package io.whittled.daemon.run;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** Handles Unix signals. The JDK's only API for that is not a supported one, and javac warns at any mention of it. */
public final class Signals {
    // Classes and not lambdas, whose first use would hold up the first handler by tens of milliseconds.
    private static final class Nothing implements Runnable {
        @Override
        public void run() {}
    }

    private record Handler(Runnable action) implements InvocationHandler {
        @Override
        public @Nullable Object invoke(Object self, Method method, Object[] args) throws ReflectiveOperationException {
            if (method.getDeclaringClass() == Object.class) {
                return method.invoke(action, args);
            }
            action.run();
            return null;
        }
    }

    private Signals() {}

    /**
     * Keeps a signal from ending the process while it starts. It cannot be ignored any earlier, since the JVM refuses a
     * handler for a signal that is ignored.
     */
    public static void ignoreUntilHandled(String name) {
        on(name, new Nothing());
    }

    /** Runs {@code action} at each such signal, in place of the JVM's own handling. Says whether that could be set up. */
    public static boolean on(String name, Runnable action) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            Object proxy = Proxy.newProxyInstance(
                    Signals.class.getClassLoader(), new Class<?>[] {handler}, new Handler(action));
            Object before = signal.getMethod("handle", signal, handler)
                    .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
            // The JVM leaves a signal ignored if the process started that way, as under nohup.
            return !handler.getField("SIG_IGN").get(null).equals(before);
        } catch (ReflectiveOperationException unsupported) {
            return false;
        }
    }
}
