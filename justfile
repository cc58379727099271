[private]
default:
    @just --list

# Run the tests
test:
    cargo test --workspace

# Check formatting, clippy and the API docs
lint:
    .ci/lint
import '.just/c-programs.just'
