/** An emulated Modbus bus and its clients, for the demo and the benchmarks. */
@NullMarked
package io.whittled.lab.modbus;

import org.jspecify.annotations.NullMarked;
