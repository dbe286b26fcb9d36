"""Aravis 0.8 and the little of GLib that it needs, through ctypes."""

import ctypes
import functools
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint, c_uint32, c_uint64, c_void_p
from typing import Any

from inspector.sources.industrial.device import DriverMissing, FeatureRefused
from inspector.sources.source import SourceLost

LIBRARY_NAME = "libaravis-0.8.so.0"


class _GError(ctypes.Structure):
    _fields_ = (("domain", c_uint32), ("code", c_int), ("message", c_char_p))


_ERROR = POINTER(POINTER(_GError))
_FEATURE = (c_void_p, c_char_p)

# The result's type, then the arguments'.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "arv_update_device_list": (None,),
    "arv_get_n_devices": (c_uint,),
    **{f"arv_get_device_{what}": (c_char_p, c_uint) for what in ("id", "vendor", "model", "serial_nbr", "address")},
    "arv_open_device": (c_void_p, c_char_p, _ERROR),
    "arv_gv_device_new": (c_void_p, c_void_p, c_void_p, _ERROR),
    "arv_gv_device_is_controller": (c_int, c_void_p),
    "arv_device_error_quark": (c_uint32,),
    "arv_device_get_feature": (c_void_p, *_FEATURE),
    "arv_device_is_feature_available": (c_int, *_FEATURE, _ERROR),
    **{
        name: signature
        for kind, c_type in (("boolean", c_int), ("string", c_char_p), ("integer", c_int64), ("float", c_double))
        for name, signature in (
            (f"arv_device_get_{kind}_feature_value", (c_type, *_FEATURE, _ERROR)),
            (f"arv_device_set_{kind}_feature_value", (None, *_FEATURE, c_type, _ERROR)),
            (f"arv_gc_{kind}_get_type", (c_size_t,)),
        )
    },
    "arv_gv_device_get_type": (c_size_t,),
    "arv_device_get_integer_feature_bounds": (None, *_FEATURE, POINTER(c_int64), POINTER(c_int64), _ERROR),
    "arv_device_get_integer_feature_increment": (c_int64, *_FEATURE, _ERROR),
    "arv_device_get_float_feature_bounds": (None, *_FEATURE, POINTER(c_double), POINTER(c_double), _ERROR),
    "arv_device_dup_available_enumeration_feature_values_as_strings": (
        POINTER(c_char_p),
        *_FEATURE,
        POINTER(c_uint),
        _ERROR,
    ),
    "arv_device_execute_command": (None, *_FEATURE, _ERROR),
    "arv_device_read_register": (c_int, c_void_p, c_uint64, POINTER(c_uint32), _ERROR),
    "arv_device_create_stream": (c_void_p, c_void_p, c_void_p, c_void_p, _ERROR),
    "arv_gv_stream_get_port": (ctypes.c_uint16, c_void_p),
    "arv_stream_push_buffer": (None, c_void_p, c_void_p),
    "arv_stream_timeout_pop_buffer": (c_void_p, c_void_p, c_uint64),
    "arv_buffer_new_allocate": (c_void_p, c_size_t),
    "arv_buffer_get_data": (c_void_p, c_void_p, POINTER(c_size_t)),
    "arv_buffer_get_image_padding": (None, c_void_p, POINTER(c_int), POINTER(c_int)),
    "arv_buffer_get_image_pixel_format": (c_uint32, c_void_p),
    **{f"arv_buffer_get_{what}": (c_int, c_void_p) for what in ("status", "image_width", "image_height")},
    **{f"arv_buffer_get_{what}": (c_uint64, c_void_p) for what in ("frame_id", "system_timestamp")},
    "g_inet_address_new_from_string": (c_void_p, c_char_p),
    "g_type_check_instance_is_a": (c_int, c_void_p, c_size_t),
    "g_object_set": (None, c_void_p, c_char_p),
    "g_object_unref": (None, c_void_p),
    "g_error_free": (None, POINTER(_GError)),
    "g_free": (None, c_void_p),
}

# ArvDeviceError: not connected, transfer error, time-out, not found.
_GONE = (2, 4, 5, 6)


@functools.cache
def aravis() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(LIBRARY_NAME)
    except OSError as error:
        raise DriverMissing(
            "The driver for GigE Vision and USB3 Vision cameras is missing. Run: sudo apt install libaravis-0.8-0"
        ) from error
    for name, (result, *arguments) in _SIGNATURES.items():
        # Releases before 0.8.25 lack the padding's getter.
        if function := getattr(library, name, None):
            function.restype, function.argtypes = result, arguments
    return library


def checked(function: str, *arguments: object) -> Any:
    """Call a function whose last argument is a GError, and raise that."""
    library, error = aravis(), POINTER(_GError)()
    result = getattr(library, function)(*arguments, ctypes.byref(error))
    if not error:
        return result
    message = text(error.contents.message)
    gone = error.contents.domain == library.arv_device_error_quark() and error.contents.code in _GONE
    library.g_error_free(error)
    if gone:
        raise SourceLost(f"The camera does not answer ({message}). Check its power and cable.")
    raise FeatureRefused(message)


def is_a(instance: int, type_name: str) -> bool:
    return bool(aravis().g_type_check_instance_is_a(instance, getattr(aravis(), f"arv_{type_name}_get_type")()))


def text(value: bytes | None) -> str:
    return (value or b"").decode(errors="replace").strip()
