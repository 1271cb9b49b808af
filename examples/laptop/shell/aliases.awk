# Turns each row of aliases.txt into an alias.
/^[^#]/ {
  name = $1
  sub(/^[^ ]+ +/, "")
  printf "alias %s='%s'\n", name, $0
}
