export PATH="/opt/homebrew/bin:$PATH"
