format: 1
scenario: harbour.yaml
seeds: 1
vary: {mode: [islanded, cooperative]}
