// The program of the offline executable.

import "./restore_environment.ts";
import "../../cli.ts";
