package io.whittled.lab.cli;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.run.cli.FlagChecks;
import io.whittled.daemon.run.cli.Subcommand;
import io.whittled.lab.theory.AlgorithmOne;
import io.whittled.lab.theory.TooLargeException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(description = "Prints the Whittle index of every state of one node, as CSV.", sortOptions = false)
final class IndexCommand extends Subcommand {
    private static final String MARGINAL = "marginal";
    private static final String STEADY_STATE = "steady-state";

    @Option(
            names = "--lambda",
            required = true,
            paramLabel = "X",
            description = "Chance of a query after a slot without one.")
    private double lambda;

    @Option(
            names = "--gamma",
            required = true,
            paramLabel = "X",
            description = "Chance of no query after a slot with one.")
    private double gamma;

    @Option(names = "--p", required = true, paramLabel = "X", description = "Chance that a grant delivers an update.")
    private double p;

    @Option(names = "--age-cap", required = true, paramLabel = "N", description = "The largest age, in slots.")
    private int ageCap;

    @Option(names = "--discount", paramLabel = "B", description = "Discount factor. Default: 1, the long-run average.")
    private double discount = 1;

    @Option(
            names = "--method",
            paramLabel = "NAME",
            description =
                    "marginal, the O(Dm) walk; or steady-state, the paper's Algorithm 1, which is slower and takes"
                            + " no discount. Default: marginal.")
    private String method = MARGINAL;

    @Override
    public Integer call() {
        FlagChecks.require(lambda > 0 && lambda <= 1, "--lambda", lambda, "above 0 and at most 1");
        FlagChecks.require(gamma >= 0 && gamma <= 1, "--gamma", gamma, "from 0 to 1");
        FlagChecks.require(p > 0 && p <= 1, "--p", p, "above 0 and at most 1");
        FlagChecks.require(
                ageCap >= 2 && ageCap <= IndexWalk.MAX_CAP, "--age-cap", ageCap, "from 2 to " + IndexWalk.MAX_CAP);
        FlagChecks.require(discount > 0 && discount <= 1, "--discount", discount, "above 0 and at most 1");
        FlagChecks.require(
                method.equals(MARGINAL) || method.equals(STEADY_STATE), "--method", method, "marginal or steady-state");
        NodeModel model = new NodeModel(p, lambda, gamma);
        double[][] index = method.equals(MARGINAL) ? IndexWalk.exact(model, ageCap, discount) : steadyState(model);
        // Numbers need no quoting, and a CSV printer would take three times as long over up to two million rows.
        out().println("age,query,index");
        for (int age = 1; age <= ageCap; age++) {
            for (int query = 0; query <= 1; query++) {
                out().println(age + "," + query + "," + index[query][age]);
            }
        }
        return 0;
    }

    private double[][] steadyState(NodeModel model) {
        if (discount != 1) {
            throw new BadInputException("--method steady-state cannot go with --discount: a steady state gives only the"
                    + " long-run average. Use --method marginal.");
        }
        try {
            return AlgorithmOne.indices(model, ageCap);
        } catch (TooLargeException e) {
            throw new BadInputException(
                    "--method steady-state " + e.getMessage() + ". Lower --age-cap, or use --method marginal.");
        }
    }
}
