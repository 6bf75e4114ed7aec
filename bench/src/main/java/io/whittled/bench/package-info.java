/** Benchmarks. bench/run starts them, and docs/operating/performance.md gives their method and results. */
@NullMarked
package io.whittled.bench;

import org.jspecify.annotations.NullMarked;
