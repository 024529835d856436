from system.tracebacks import traceback_without_values


def test_every_error_of_a_chain_is_placed_and_none_is_quoted(tmp_path):
    value = "Jane Doe"
    try:
        try:
            (tmp_path / value).read_text()
        except OSError as error:
            error.add_note(value)
            int(value)
    except ValueError as error:
        text = traceback_without_values(error)
    assert "Jane" not in text
    assert text.index("FileNotFoundError (ENOENT)") < text.index("int(value)") < text.index("ValueError")
