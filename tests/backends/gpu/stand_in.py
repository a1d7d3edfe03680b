"""This module stands in for CuPy on a machine with no card. Its kernels run on the emulator."""

import ctypes
import re
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np

from mpcmpi.backends.devices import EMULATED_CARD
from mpcmpi.backends.gpu.coroutines import load_coroutine
from mpcmpi.backends.gpu.cuda import CudaDevice
from mpcmpi.backends.gpu.device import LaunchShape
from mpcmpi.backends.gpu.emulator import EmulatedDevice
from mpcmpi.backends.gpu.front_end import translate

HOPPER = {
    "name": b"Stand-in H100",
    "major": 9,
    "minor": 0,
    "multiProcessorCount": 132,
    "sharedMemPerBlockOptin": 227 * 1024,
    "totalGlobalMem": 80 * 10**9,
    "memoryBusWidth": 5120,
    "pciDomainID": 0,
}
AMPERE = HOPPER | {"name": b"Stand-in A100", "major": 8, "multiProcessorCount": 108}


class CudaError(RuntimeError):
    pass


class Cuda:
    """Both the runtime and the driver. Its methods have CuPy's names and arguments."""

    CUDARuntimeError = CUDADriverError = CudaError
    cudaDevAttrMemoryClockRate, streamNonBlocking, eventDisableTiming, memcpyDefault = 36, 1, 2, 4
    CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES = 8

    def __init__(self, card=HOPPER, version=12040, cards=1, free=79e9):
        self.card, self.version, self.cards, self.free_bytes = card, version, cards, free
        self.emulator, self.memory, self.modules, self.events = EmulatedDevice(EMULATED_CARD), {}, [], []
        self.is_open, self.failure, self.loading = False, None, None

    def install(self, monkeypatch):
        cuda, load = SimpleNamespace(runtime=self, driver=self), CudaDevice._load_ptx

        def remember(device, launch, ptx):
            self.loading = launch.source
            return load(device, launch, ptx)

        monkeypatch.setitem(sys.modules, "cupy", SimpleNamespace(cuda=cuda))
        monkeypatch.setitem(sys.modules, "cupy.cuda", cuda)
        monkeypatch.setattr(CudaDevice, "_load_ptx", remember)
        return self

    def driverGetVersion(self):
        return self.version

    def get_build_version(self):
        return 12090

    def getDeviceCount(self):
        if not self.cards:
            raise CudaError("cudaErrorNoDevice: no CUDA-capable device is detected")
        return self.cards

    def getDeviceProperties(self, device):
        return self.card | {"pciBusID": device}

    def setDevice(self, device):
        assert device < self.cards
        self.device = device

    def deviceGetAttribute(self, attribute, device):
        return {36: 2_619_000}[attribute]

    def memGetInfo(self):
        self.is_open = True
        return self.free_bytes, self.card["totalGlobalMem"]

    def malloc(self, size):
        address, self.memory[address] = self.emulator._allocate(size)
        return address

    def free(self, address):
        self.emulator.synchronize()
        del self.memory[address]

    def streamCreateWithPriority(self, flags, priority):
        return -priority

    def eventCreateWithFlags(self, flags):
        self.events.append(None)
        return len(self.events) - 1

    def streamDestroy(self, handle):
        pass

    eventDestroy = moduleUnload = streamDestroy

    def eventRecord(self, event, stream):
        self.events[event] = stream

    def streamWaitEvent(self, stream, event, flags):
        self.emulator.order(self.events[event], then=stream)

    def streamSynchronize(self, stream):
        if self.failure:
            raise CudaError(self.failure)
        self.emulator.synchronize()

    def memsetAsync(self, address, value, size, stream):
        self.emulator._streams[stream].append(partial(ctypes.memset, address, value, size))

    def memcpyAsync(self, target, source, size, kind, stream):
        self.emulator._streams[stream].append(partial(ctypes.memmove, target, source, size))

    def moduleLoadData(self, image):
        ptx, source = image.decode(), self.loading
        assert int(re.search(r"\.target sm_(\d+)", ptx)[1]) <= 10 * self.card["major"]
        code = load_coroutine(source, *translate([source]))
        self.modules.append(SimpleNamespace(ptx=ptx, code=code, attributes={8: 48 * 1024}))
        return len(self.modules) - 1

    def moduleGetFunction(self, module, name):
        assert f".entry {name}(" in self.modules[module].ptx
        return module

    def funcSetAttribute(self, function, attribute, value):
        self.modules[function].attributes[attribute] = value

    def launchKernel(
        self, function, blocks, by, bz, threads, ty, tz, shared, stream, parameters, extra, together=""
    ):
        if self.failure:
            raise CudaError(self.failure)
        module = self.modules[function]
        assert (by, bz, ty, tz, extra) == (1, 1, 1, 1, 0)
        assert threads <= int(re.search(r"\.maxntid (\d+)", module.ptx)[1]) <= 1024
        assert shared <= module.attributes[8] <= self.card["sharedMemPerBlockOptin"]
        if cluster := re.search(r"\.reqnctapercluster (\d+)", module.ptx):
            together, cluster = "cluster", int(cluster[1])
            assert blocks % cluster == 0 and cluster <= (16 if module.attributes.get(14) else 8)
        (size,) = re.findall(r"\.param .* \w+_param_\d+\[(\d+)\]", module.ptx)
        words = np.frombuffer(
            ctypes.string_at(ctypes.c_uint64.from_address(parameters).value, int(size)), np.int64
        )
        shape = LaunchShape(blocks, threads, shared, together, cluster=cluster or 1)
        self.emulator._launch(
            SimpleNamespace(name="", code=module.code, shape=shape, words=words, stream=stream)
        )

    def launchCooperativeKernel(self, *arguments):
        assert arguments[1] <= self.card["multiProcessorCount"]
        self.launchKernel(*arguments, 0, "cooperative")
