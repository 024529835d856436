"""A real study with copies, for tests."""

import shutil
from contextlib import ExitStack
from itertools import count

from storage.ledger import casebook_reader
from storage.ledger.replay import verify_ledger
from storage.sync import issuing, outgoing, packets
from tests.support.studies_on_disk import GRANTS, Clinic

_numbers = count()


class Workstation(Clinic):
    """A copy, with Clinic's ways of entering data."""

    def __init__(self, path):
        self.path = path
        self.open()


class Network(ExitStack):
    """`centre` is a Clinic. Unless told otherwise, a copy has the keys of staff (at site 01) and the investigator."""

    def __init__(self, centre):
        super().__init__()
        self.centre = centre

    def issue(self, name, sites=("01",), numbers=None, users=("investigator",), file_name=""):
        path = self.centre.path.with_name(f"{file_name or name}.trialscore")
        issuing.issue(self.centre.session("manager"), path, name, sites, numbers, users)
        return self.enter_context(Workstation(path))

    def duplicate(self, copy, name):
        return self.enter_context(Workstation(shutil.copyfile(copy.path, copy.path.with_name(f"{name}.trialscore"))))

    def issue_whole(self, name):
        return self.issue(name, ("01", "02"), users=("manager", *GRANTS))


def packet(sender, recipient, user="investigator"):
    session, path = sender.session(user), sender.path.with_name(f"{next(_numbers)}{packets.SUFFIX}")
    packets.send(session, outgoing.peer_named(session, recipient.session(user).copy.id), path)
    return path


def send(sender, recipient, user="investigator"):
    return packets.receive(recipient.session(user), packet(sender, recipient, user))


def exchange(one, other):
    send(one, other)
    send(other, one)


def data(copy):
    return {book.id: book.forms for book in casebook_reader.casebooks(copy.file.database)}


def faults(*copies):
    return [problem for copy in copies for problem in verify_ledger(copy.file.database).problems]
