PacletObject[<|
  "Name" -> "RhoSumPy",
  "Version" -> "0.1.0",
  "WolframVersion" -> "12.3+",
  "Description" -> "Recurrences and closed forms of multi-sums, computed by rhosum-py.",
  "License" -> "MIT",
  "Extensions" -> {{"Kernel", "Root" -> "Kernel", "Context" -> "RhoSumPy`"}}
|>]
