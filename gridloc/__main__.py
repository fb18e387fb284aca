from gridloc._cli import main

main()
