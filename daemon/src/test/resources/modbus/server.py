"""A pymodbus server with units 1 and 2. Usage: server.py tcp|rtu+tcp PORT, or server.py rtu PATH."""
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.server import StartSerialServer, StartTcpServer


def unit(number):
    def bits(every):
        return ModbusSequentialDataBlock(0, [(i + number) % every == 0 for i in range(2100)])

    def registers(factor):
        return ModbusSequentialDataBlock(0, [(i * factor + number) % 65536 for i in range(300)])

    return ModbusSlaveContext(co=bits(3), di=bits(5), hr=registers(257), ir=registers(911), zero_mode=True)


context = ModbusServerContext(slaves={1: unit(1), 2: unit(2)}, single=False)
identity = ModbusDeviceIdentification(info={0: "Maker", 1: "Model", 2: "1.0"})
kind, where = sys.argv[1:]
if kind == "rtu":
    StartSerialServer(context=context, identity=identity, framer=ModbusRtuFramer, port=where, baudrate=9600)
else:
    StartTcpServer(
        context=context,
        identity=identity,
        framer=ModbusSocketFramer if kind == "tcp" else ModbusRtuFramer,
        address=("127.0.0.1", int(where)),
        allow_reuse_address=True,
    )
