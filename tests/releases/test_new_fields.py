"""The server knows by their numbers which parts of a spec release 1 lacks."""

from google.protobuf import descriptor_pb2, descriptor_pool
from releases import HERE

from genepool.v1 import spec_pb2

FIRST_NUMBER_AFTER_FORMAT_1 = 64


def parts_of(message, seen):
    """Yields the full name and the number of each field and enum value within a message."""
    seen.add(message.full_name)
    for field in message.fields:
        yield field.full_name, field.number
        for value in field.enum_type.values if field.enum_type else ():
            yield f"{field.full_name}={value.name}", value.number
        # What is inside a new field needs no mark of its own.
        old = field.number < FIRST_NUMBER_AFTER_FORMAT_1
        if old and field.message_type and field.message_type.full_name not in seen:
            yield from parts_of(field.message_type, seen)


def test_exactly_the_parts_of_a_spec_that_release_1_has_are_numbered_below_64():
    pinned = (HERE / "release_1/protos.binpb").read_bytes()
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(pinned).file:
        pool.Add(file)
    released = set(parts_of(pool.FindMessageTypeByName("genepool.v1.Spec"), set()))
    present = parts_of(spec_pb2.Spec.DESCRIPTOR, set())
    assert {part for part in present if part[1] < FIRST_NUMBER_AFTER_FORMAT_1} == released
