"""Where compiled code gets its matrices from. This uses Numba's internals.

A likelihood makes and drops a thousand small matrices. Each thread keeps the blocks that it has dropped and uses them
again, so that after the first draw it hardly calls the system's allocator. Counts of references are not atomic: Numba
wraps each argument anew for each call, so no two threads ever share a count.
"""

import ctypes
import functools
import os
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.np.arrayobj import populate_array

from partialinfo.linalg.vectors import intrinsic

_ALLOCATE = "partialinfo_allocate"

# A block begins with Numba's MemInfo, with one field lent to link spare blocks. Its data follow, aligned.
# A thread's store has a shelf for each power of two up to 64 kB, and a shelf holds at most 64 blocks.
_SHELVING = """
%Block = type { i64, ptr, ptr, ptr, i64, ptr, ptr }  ; count, destructor, link, data, size, allocator, shelf
%Shelf = type { ptr, i64 }                           ; first spare block, number of them
declare void @free(ptr)

define internal void @shelve(ptr %block, ptr %shelf) alwaysinline {
  %none = icmp eq ptr %shelf, null
  br i1 %none, label %drop, label %look
look:
  %number = getelementptr %Shelf, ptr %shelf, i32 0, i32 1
  %before = load i64, ptr %number
  %full = icmp uge i64 %before, 64
  br i1 %full, label %drop, label %keep
keep:
  %after = add i64 %before, 1
  store i64 %after, ptr %number
  %first = load ptr, ptr %shelf
  %link = getelementptr %Block, ptr %block, i32 0, i32 2
  store ptr %first, ptr %link
  store ptr %block, ptr %shelf
  ret void
drop:
  tail call void @free(ptr %block)
  ret void
}
"""

_RUNTIME = """
@partialinfo_allocator = constant { ptr, ptr, ptr, ptr } { ptr null, ptr null, ptr @release, ptr null }

declare ptr @malloc(i64)
declare ptr @calloc(i64, i64)
declare i64 @llvm.ctlz.i64(i64, i1)

define ptr @partialinfo_allocate(i64 %bytes) {
  %padded = or i64 %bytes, 255
  %zeros = call i64 @llvm.ctlz.i64(i64 %padded, i1 true)
  %bits = sub i64 64, %zeros
  %small = icmp ule i64 %bits, 16
  %rounded = shl i64 1, %bits
  %size = select i1 %small, i64 %rounded, i64 %bytes
  %shelf = call ptr @shelf_for(i64 %size)
  %none = icmp eq ptr %shelf, null
  br i1 %none, label %fresh, label %look
look:
  %spare = load ptr, ptr %shelf
  %empty = icmp eq ptr %spare, null
  br i1 %empty, label %fresh, label %reuse
reuse:
  %link = getelementptr %Block, ptr %spare, i32 0, i32 2
  %next = load ptr, ptr %link
  store ptr %next, ptr %shelf
  %number = getelementptr %Shelf, ptr %shelf, i32 0, i32 1
  %before = load i64, ptr %number
  %after = sub i64 %before, 1
  store i64 %after, ptr %number
  store i64 1, ptr %spare
  %home = getelementptr %Block, ptr %spare, i32 0, i32 6
  store ptr %shelf, ptr %home
  ret ptr %spare
fresh:
  %whole = add i64 %size, 128
  %block = call ptr @malloc(i64 %whole)
  %failed = icmp eq ptr %block, null
  br i1 %failed, label %done, label %describe
describe:
  %address = ptrtoint ptr %block to i64
  %past = add i64 %address, 127
  %aligned = and i64 %past, -64
  %data = inttoptr i64 %aligned to ptr
  %counted = insertvalue %Block zeroinitializer, i64 1, 0
  %with_data = insertvalue %Block %counted, ptr %data, 3
  %with_size = insertvalue %Block %with_data, i64 %size, 4
  %with_allocator = insertvalue %Block %with_size, ptr @partialinfo_allocator, 5
  %header = insertvalue %Block %with_allocator, ptr %shelf, 6
  store %Block %header, ptr %block
  br label %done
done:
  ret ptr %block
}

; Numba calls this for a matrix that Python has dropped, in any thread.
define internal void @release(ptr %block, ptr %unused) {
  %field = getelementptr %Block, ptr %block, i32 0, i32 4
  %size = load i64, ptr %field
  %shelf = call ptr @shelf_for(i64 %size)
  call void @shelve(ptr %block, ptr %shelf)
  ret void
}

define internal ptr @shelf_for(i64 %size) alwaysinline {
  %small = icmp ule i64 %size, 65536
  br i1 %small, label %find, label %none
find:
  %store = call ptr @own_store()
  %missing = icmp eq ptr %store, null
  br i1 %missing, label %none, label %found
found:
  %zeros = call i64 @llvm.ctlz.i64(i64 %size, i1 true)
  %bits = sub i64 63, %zeros
  %shelf = getelementptr %Shelf, ptr %store, i64 %bits
  ret ptr %shelf
none:
  ret ptr null
}

define void @partialinfo_close_store(ptr %store) {
start:
  br label %look
look:
  %bits = phi i64 [ 0, %start ], [ %bits, %drop ], [ %following, %onward ]
  %shelf = getelementptr %Shelf, ptr %store, i64 %bits
  %block = load ptr, ptr %shelf
  %empty = icmp eq ptr %block, null
  br i1 %empty, label %onward, label %drop
drop:
  %link = getelementptr %Block, ptr %block, i32 0, i32 2
  %next = load ptr, ptr %link
  store ptr %next, ptr %shelf
  call void @free(ptr %block)
  br label %look
onward:
  %following = add i64 %bits, 1
  %more = icmp ule i64 %following, 16
  br i1 %more, label %look, label %done
done:
  call void @free(ptr %store)
  ret void
}
"""

_COUNTERS = """
@partialinfo_allocator = external global ptr
declare void @NRT_MemInfo_call_dtor(ptr)

define void @NRT_incref(ptr %block) {
  %none = icmp eq ptr %block, null
  br i1 %none, label %done, label %count
count:
  %before = load i64, ptr %block
  %after = add i64 %before, 1
  store i64 %after, ptr %block
  br label %done
done:
  ret void
}

define void @NRT_decref(ptr %block) {
  %none = icmp eq ptr %block, null
  br i1 %none, label %done, label %count
count:
  %before = load i64, ptr %block
  %after = sub i64 %before, 1
  store i64 %after, ptr %block
  %last = icmp eq i64 %after, 0
  br i1 %last, label %destroy, label %done
destroy:
  %field = getelementptr %Block, ptr %block, i32 0, i32 5
  %allocator = load ptr, ptr %field
  %ours = icmp eq ptr %allocator, @partialinfo_allocator
  br i1 %ours, label %own, label %other
own:  ; this very call made the block, so its shelf is this thread's
  %home = getelementptr %Block, ptr %block, i32 0, i32 6
  %shelf = load ptr, ptr %home
  tail call void @shelve(ptr %block, ptr %shelf)
  ret void
other:
  tail call void @NRT_MemInfo_call_dtor(ptr %block)
  ret void
done:
  ret void
}
"""

_WITH_STORES = """
@partialinfo_store_key = global i64 0
declare ptr @pthread_getspecific(i64)
declare i32 @pthread_setspecific(i64, ptr)

define internal ptr @own_store() alwaysinline {
  %key = load i64, ptr @partialinfo_store_key
  %store = call ptr @pthread_getspecific(i64 %key)
  %missing = icmp eq ptr %store, null
  br i1 %missing, label %open, label %found
found:
  ret ptr %store
open:
  %opened = call ptr @calloc(i64 17, i64 16)
  call i32 @pthread_setspecific(i64 %key, ptr %opened)
  ret ptr %opened
}
"""

_WITHOUT_STORES = "define internal ptr @own_store() alwaysinline { ret ptr null }"


@functools.cache
def install() -> Any:
    """Compile the allocator, once, and return the library that must outlive their use."""
    context = cpu_target.target_context
    context.refresh()
    with_stores = os.name == "posix"
    module = llvm.parse_assembly(_SHELVING + _RUNTIME + (_WITH_STORES if with_stores else _WITHOUT_STORES))
    module.triple = llvm.get_process_triple()
    library = context.codegen().create_library("partialinfo_memory")
    library.add_llvm_module(module)
    llvm.add_symbol(_ALLOCATE, library.get_pointer_to_function(_ALLOCATE))
    address_of = context.codegen()._engine.get_global_value_address
    llvm.add_symbol("partialinfo_allocator", address_of("partialinfo_allocator"))
    if with_stores:
        key = ctypes.c_void_p(address_of("partialinfo_store_key"))
        close = ctypes.c_void_p(library.get_pointer_to_function("partialinfo_close_store"))
        if ctypes.CDLL(None).pthread_key_create(key, close):
            raise OSError("threads cannot have stores of their own")
    return library


def count_without_atomics(library: Any) -> None:
    """Make Numba's `library`, which is yet to be optimised, call the counters here. Numba first prunes those calls."""
    optimise = library._optimize_final_module

    def optimise_and_redirect() -> None:
        optimise()
        module = library._final_module
        counters = llvm.parse_assembly(_SHELVING + _COUNTERS)
        counters.triple = module.triple
        counters.data_layout = module.data_layout
        module.link_in(counters)
        for name in ("NRT_incref", "NRT_decref"):
            module.get_function(name).linkage = "internal"  # other users of Numba keep its atomic ones

    library._optimize_final_module = optimise_and_redirect


@intrinsic
def allocate(_: Any, rows: Any, columns: Any) -> Any:
    """Emit `runs.allocate`."""

    def emit(context: Any, builder: Any, signature: Any, shape: Any) -> Any:
        index = shape[0].type
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", builder.or_(*shape), index(2**29))):
            context.call_conv.return_user_exc(builder, ValueError, ("a matrix cannot have this shape",))
        row = builder.mul(shape[1], index(8))
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(cgutils.voidptr_t, [index]), _ALLOCATE
        )
        block = builder.call(function, [builder.mul(shape[0], row)])
        cgutils.guard_memory_error(context, builder, block, "There is no memory left for a matrix.")
        fields = builder.bitcast(block, ir.DoubleType().as_pointer().as_pointer())
        array = context.make_array(signature.return_type)(context, builder)
        data = builder.load(builder.gep(fields, [index(3)]))
        populate_array(array, data=data, shape=shape, strides=(row, index(8)), itemsize=8, meminfo=block)
        return array._getvalue()

    return types.float64[:, ::1](types.intp, types.intp), emit
