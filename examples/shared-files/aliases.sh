alias gs='git status --short'
