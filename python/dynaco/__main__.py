from dynaco.cli import main

main()
