#!/usr/bin/env node
import module from "node:module";

// From Node 22 on, this spares later starts the compiling of the bundles.
module.enableCompileCache?.();
await import("../../dist/cli.js");
