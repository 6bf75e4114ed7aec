package io.whittled.bench;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import io.whittled.lab.theory.AlgorithmOne;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The time to make an exact index table, under JMH. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 1)
@Fork(value = 1, jvmArgs = "-XX:+UseSerialGC")
public class IndexBenchmark {
    private static final NodeModel MODEL = new NodeModel(0.7, 0.4, 0.3);

    @Benchmark
    public double[][] walk1000() {
        return IndexWalk.exact(MODEL, 1000, 1);
    }

    @Benchmark
    public double[][] walk10000() {
        return IndexWalk.exact(MODEL, 10_000, 1);
    }

    @Benchmark
    public double[][] algorithmOne1000() {
        return AlgorithmOne.indicesInDoubles(MODEL, 1000);
    }

    static void run(Table table) throws RunnerException {
        double walk = millis("walk1000");
        table.atMost("an index table, Dm = 1,000", walk, 1, " ms");
        table.atMost("time at Dm = 10,000, over that at 1,000", millis("walk10000") / walk, 15, "×");
        table.atLeast("speed over Algorithm 1 in doubles, Dm = 1,000", millis("algorithmOne1000") / walk, 50, "×");
    }

    private static double millis(String method) throws RunnerException {
        RunResult result = new Runner(new OptionsBuilder()
                        .include("IndexBenchmark." + method + "$")
                        .verbosity(VerboseMode.SILENT)
                        .build())
                .runSingle();
        return result.getPrimaryResult().getScore();
    }
}
