import pytest

from ibpws.cli.main import main


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, and return its status, output and messages."""

    def run(*words):
        status = main([str(word) for word in words])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return run


@pytest.fixture
def refused(cli):
    """Run a command that must exit with status 2, and return its one message."""

    def run(*words):
        status, output, message = cli(*words)
        assert (status, output) == (2, "")
        assert message.count("ibpws: error:") == 1 and "Traceback" not in message
        return message

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
