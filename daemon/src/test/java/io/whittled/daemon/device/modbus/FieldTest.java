package io.whittled.daemon.device.modbus;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.modbus.BusCell;
import java.util.HexFormat;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FieldTest {
    /** The expected values are those of Python's struct module. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            type: uint16                                 | fffe             | 65534
            type: int16                                  | fffe             | -2
            type: int16, bytes: swapped                  | feff             | -2
            type: int16, scale: 0.1, offset: -40         | 028f             | 25.5
            type: uint32                                 | fffffffe         | 4294967294
            type: int32                                  | fffe1dc0         | -123456
            type: int32, words: swapped                  | 1dc0fffe         | -123456
            type: uint32, words: swapped, scale: 0.01    | e2400001         | 1234.56
            type: uint16, scale: 1000                    | 0005             | 5000
            type: uint64                                 | ffffffffffffffff | 18446744073709551615
            type: int64                                  | 8000000000000000 | -9223372036854775808
            type: int64, words: swapped                  | 0004000300020001 | 281483566841860
            type: float16                                | c500             | -5
            type: float16                                | 7c00             | null
            type: float32                                | 4366199a         | 230.1
            type: float32, words: swapped, bytes: swapped| 9a196643         | 230.1
            type: float32                                | 7fc00000         | null
            type: float32                                | 80000000         | 0
            type: float64                                | 400921fb54442d18 | 3.141592653589793
            type: float64                                | 7fefffffffffffff | 1.7976931348623157E+308
            bit: 2                                       | 0004             | true
            type: uint32, bit: 16                        | 0002ffff         | false
            """)
    void aFieldIsDecodedAsItsConfigSays(String keys, String data, String json) {
        Field field = BusCell.config(
                        "tcp://192.0.2.7",
                        "",
                        "nodes: [{id: n, profile: modbus, fields: {v: {input: 0, " + keys + "}}}]")
                .membership()
                .nodes()
                .get(0)
                .modbus()
                .fields()
                .get(0);

        assertThat(field.span().dataBytes()).isEqualTo(data.length() / 2);
        assertThat(field.json(HexFormat.of().parseHex("0400" + data))).isEqualTo(json);
    }
}
