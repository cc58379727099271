[private]
default:
    @just --list

# Run the tests
test:
    cargo test --workspace

# Check formatting, clippy and the API docs
lint:
    .ci/lint
import '.just/bench.just'
import '.just/c-programs.just'
import '.just/trace.just'
import '.just/conformance.just'
import '.just/targets.just'
import '.just/threads.just'
