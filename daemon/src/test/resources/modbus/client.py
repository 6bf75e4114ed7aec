"""Makes a fixed series of requests with pymodbus, and prints each reply's PDU. Its arguments are those of server.py."""
import sys

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.mei_message import ReadDeviceInformationRequest

kind, where = sys.argv[1:]
if kind == "rtu":
    client = ModbusSerialClient(port=where, baudrate=9600, timeout=30)
else:
    framer = ModbusSocketFramer if kind == "tcp" else ModbusRtuFramer
    client = ModbusTcpClient("127.0.0.1", port=int(where), framer=framer, timeout=30)
client.connect()


def show(reply):
    print(f"{reply.function_code:02x}{reply.encode().hex()}")


def read_all(unit):
    for address, count in (0, 2000), (3, 13), (2090, 20):
        show(client.read_coils(address, count, slave=unit))
        show(client.read_discrete_inputs(address, count, slave=unit))
    for address, count in (0, 125), (10, 4), (120, 10), (299, 1), (299, 2):
        show(client.read_holding_registers(address, count, slave=unit))
        show(client.read_input_registers(address, count, slave=unit))


read_all(1)
read_all(2)
show(client.write_register(11, 0xBEEF, slave=1))
show(client.read_holding_registers(10, 4, slave=1))
show(client.write_registers(122, [1, 2, 3, 4, 5], slave=1))
show(client.write_coil(4, True, slave=1))
show(client.write_coils(9, [True, True, False, True], slave=1))
show(client.write_register(5000, 1, slave=1))
show(client.execute(ReadDeviceInformationRequest(read_code=1, unit=1)))
read_all(1)
