from fcnp_model.core.backoff import Backoff


def tries(successes, chances=20):
    backoff, made = Backoff(), []
    for chance in range(chances):
        if backoff.is_due():
            made.append(chance)
            backoff.note(chance in successes)
    return made


def test_failures_thin_out_the_tries_and_a_success_ends_that():
    assert tries(()) == [0, 1, 3, 7, 15]
    assert tries((7,), 12) == [0, 1, 3, 7, 8, 9, 11]
