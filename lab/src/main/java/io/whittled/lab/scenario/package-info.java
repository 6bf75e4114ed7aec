/** What a cell is really like, as a scenario file and its traces describe it, and seeded samples of that. */
@NullMarked
package io.whittled.lab.scenario;

import org.jspecify.annotations.NullMarked;
